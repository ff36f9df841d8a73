#pragma once

#include <savdg/space/state_source.h>
#include <savdg/time/forcing_scan.h>
#include <savdg/time/sav_integrator.h>

namespace savdg::internal
{
  /** All that takes steps on one mesh. A new mesh gets a new one. */
  struct Stepper
  {
    Stepper(const Flow &flow, std::shared_ptr<Space> new_space)
      : space(std::move(new_space))
      , solver(make_backend(*space, flow.form, flow.equation, flow.solver))
      , integrator(flow, *space, *solver.backend)
    {
      if (((flow.forcing.is_active() && flow.forcing.depends_on_time) ||
           flow.energy_changes()) &&
          (flow.time.tolerance > 0 || flow.time.steady_tolerance > 0))
        forcing_scan.emplace(flow, *space);
    }

    State
    state() const
    {
      return state_of(
        space,
        integrator.report(),
        [map = solver.backend->dof_map(), cells = integrator.known_level(1).cells] {
          return map->to_dofs(*cells);
        });
    }

    std::shared_ptr<Space> space;
    ChosenBackend          solver;
    SavIntegrator          integrator;
    /** Present if the choice of steps must heed a forcing that changes. */
    std::optional<ForcingScan> forcing_scan;
  };
} // namespace savdg::internal
