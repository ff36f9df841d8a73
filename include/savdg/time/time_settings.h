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

  /**
   * The energy is (u, (E + S) u)/2 + r^2 - B, with r^2 = integral (Phi - S
   * u^2/2) + B.
   */
  struct Splitting
  {
    /** S */
    double stabilization = 0;

    /** B */
    double shift = 0;
    /** A B above this is enough whatever u does; known only if the user chose B. */
    double safe_shift = -HUGE_VAL;
  };

  /** Resolves `auto` for a domain of this @p measure. Throws a ParameterError. */
  Splitting
  choose_splitting(const TimeSettings &settings,
                   const Equation     &equation,
                   double              measure);
} // namespace savdg::internal
