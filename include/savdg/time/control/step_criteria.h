#pragma once

#include <savdg/time/stepper.h>

namespace savdg::internal
{
  /**
   * One way in which a step can be too large, beside the error of u itself. A step passes
   * if the error by each criterion is within the Tolerance.
   */
  class StepCriterion
  {
  public:
    virtual ~StepCriterion() = default;

    /** The relative error of an @p attempt. An error of u counts against this L2 @p
     * scale. Collective. */
    virtual double
    error_of(const Attempt &attempt, const Stepper &stepper, double scale) const = 0;
  };

  const std::vector<const StepCriterion *> &
  step_criteria();
} // namespace savdg::internal
