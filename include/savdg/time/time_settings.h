#pragma once

#include <savdg/model/equation.h>
#include <savdg/options.h>
#include <savdg/section.h>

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

    Scheme                scheme       = Scheme::crank_nicolson;
    double                step_size    = 0.1;
    double                end_time     = 100;
    unsigned int          damped_steps = 2;
    std::optional<double> energy_shift;
    std::optional<double> stabilization;
    bool                  relaxation = false;
    double                tolerance  = 0;
    std::optional<double> least_step;
    std::optional<double> largest_step;
    double                steady_tolerance = 0;
  };

} // namespace savdg::internal
