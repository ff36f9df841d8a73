#pragma once

#include <savdg/space/state_source.h>
#include <savdg/time/sav_integrator.h>

namespace savdg::internal
{
  /** All that takes steps on one mesh. A new mesh gets a new one. */
  struct Stepper
  {
    Stepper(const Flow &flow, std::unique_ptr<Space> new_space)
      : space(std::move(new_space))
      , solver(make_backend(*space, {flow.model.a, flow.penalty}, flow.solver))
      , integrator(flow, *space, *solver.backend)
    {
    }

    State
    state() const
    {
      return state_of(*space, integrator.report(), [this] { return integrator.u(); });
    }

    std::unique_ptr<Space> space;
    ChosenBackend          solver;
    SavIntegrator          integrator;
  };
} // namespace savdg::internal
