#pragma once

#include <savdg/model/model.h>
#include <savdg/solver/backend.h>
#include <savdg/space/integrals.h>

namespace savdg::internal
{
  /** What drives the flow from outside. */
  struct Forcing
  {
    /** The source f at a given time; may be empty. */
    std::function<CellFunction(double t)> source;

    bool depends_on_time = true;

    bool
    is_active() const
    {
      return static_cast<bool>(source);
    }
  };

  /** The forcing at one time: u_t = -kappa L_h q - Phi'(u) + force, with q = L_h u -
   * lift. */
  struct Loads
  {
    Field force;
    Field lift;
  };

  Loads
  project_loads(const Forcing &forcing,
                double         t,
                const Model   &model,
                const Space   &space,
                Backend       &backend);
} // namespace savdg::internal
