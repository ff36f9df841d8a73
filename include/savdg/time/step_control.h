#pragma once

#include <savdg/time/sav_integrator.h>

namespace savdg::internal
{
  /**
   * Chooses the steps from a start to the end time. With a tolerance they come from the
   * ladder Step size * 2^n, so that a direct solver meets few different matrices, and
   * they climb one rung at a time, which keeps BDF2 below its stable ratio of 1 +
   * sqrt(2).
   */
  class StepControl
  {
  public:
    /** What a resumed run needs in order to take the same steps. */
    struct Memory
    {
      /** 0 before the first step. */
      double step_size = 0;

      /** The steps still to take before trying a larger size. */
      unsigned int wait = 0;

      /** The scale for errors and changes of u. */
      double        largest_norm = 0;
      std::uint64_t n_rejected   = 0;

      /** Steps taken at the least size although their error was too large. */
      std::uint64_t n_forced = 0;
    };

    /** Throws a ParameterError. */
    StepControl(const TimeSettings &settings, const Clock &start, const Memory &memory);

    bool
    is_finished(const Clock &clock) const;

    /** Whether u has come to rest, if the settings ask for that. */
    bool
    is_steady(const SavIntegrator &integrator) const;

    /** The step to try next. */
    Step
    proposal(const Clock &clock) const;

    /** Advances @p integrator by one step, after as many attempts as that takes. */
    void
    advance(SavIntegrator &integrator);

    Memory memory;

  private:
    /** Sets the size to try next, and says whether the step attempted may be taken. */
    bool
    judge(const SavIntegrator &integrator, double size);

    /** The highest rung up to @p size, or else the nearest bound. */
    double
    rung_below(double size) const;

    const TimeSettings &settings;
    double              least;
    double              largest;

    /** At a fixed step: when step 0 would have been, had all steps had this size. */
    double origin;
  };
} // namespace savdg::internal
