#pragma once

#include <savdg/time/sav_integrator.h>

namespace savdg::internal
{
  /** Chooses the steps from a start to the end time. */
  class StepControl
  {
  public:
    StepControl(const TimeSettings &settings, const Clock &start);

    bool
    is_finished(const Clock &clock) const;

    /** The step to try next. */
    Step
    proposal(const Clock &clock) const;

    /** Advances @p integrator by one step. */
    void
    advance(SavIntegrator &integrator);

  private:
    /** Times closer than this count as equal. */
    double
    slack(double dt) const;

    const TimeSettings &settings;

    /** The time at which step 0 would have been, had all steps had today's size. */
    double origin;
  };
} // namespace savdg::internal
