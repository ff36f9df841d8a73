#pragma once

#include <savdg/model/equation.h>
#include <savdg/model/varying_potential.h>
#include <savdg/solver/methods.h>
#include <savdg/time/forcing.h>
#include <savdg/time/splitting.h>
#include <savdg/time/time_settings.h>

namespace savdg::internal
{
  /** The equation, its discrete form, and how to step it. */
  struct Flow
  {
    /** The levels and the stage take any number of fields. The Equation has one. */
    static constexpr std::size_t n_fields = 1;

    /** Whether the free energy of one and the same u depends on the time. */
    bool
    energy_changes() const
    {
      const VaryingPotential *varying = as_varying(equation.potential.get());
      return (varying != nullptr && varying->dependence.on_time) ||
             (forcing.wetting && forcing.depends_on_time);
    }

    /** Whether anything does work on u, so that its energy may rise. */
    bool
    is_driven() const
    {
      return forcing.is_active() || energy_changes();
    }

    Equation       equation = Equation();
    Form           form;
    Forcing        forcing;
    TimeSettings   time;
    SolverSettings solver;
    Splitting      splitting;
  };
} // namespace savdg::internal
