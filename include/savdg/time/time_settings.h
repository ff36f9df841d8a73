#pragma once

#include <savdg/input/values.h>
#include <savdg/model/equation.h>
#include <savdg/options.h>
#include <savdg/section.h>
#include <savdg/time/clock.h>

#include <cmath>
#include <optional>

namespace savdg::internal
{
  struct TimeSettings
  {
    void
    declare(const Section &section);

    /** The known levels that a run keeps. */
    unsigned int
    history_length() const;

    /** The treatment of a step for which the step control makes no choice. */
    Treatment
    first_treatment() const
    {
      return nonlinear_term.value_or(Treatment::extrapolated);
    }

    bool
    may_be_implicit() const
    {
      return nonlinear_term ? *nonlinear_term == Treatment::implicit : tolerance > 0;
    }

    Scheme                          scheme       = Scheme::crank_nicolson;
    double                          step_size    = 0.1;
    double                          end_time     = 100;
    unsigned int                    damped_steps = 2;
    std::optional<double>           energy_shift;
    PerField<std::optional<double>> stabilization;
    bool                            relaxation = false;
    double                          tolerance  = 0;
    std::optional<double>           least_step;
    std::optional<double>           largest_step;
    double                          steady_tolerance = 0;

    /** Without one, a run with a tolerance chooses as it goes. */
    std::optional<Treatment> nonlinear_term;

    /** A formula in the columns of the statistics, which only the run knows; may be
     * empty. */
    std::string stop_condition;
  };

} // namespace savdg::internal
