#pragma once

#include <savdg/time/stepper.h>

#include <vector>

namespace savdg::internal
{
  /**
   * From the differences of u over an attempted step, the error that a step of any order
   * and size would add to u there, in the L2 norm.
   */
  class StepError
  {
  public:
    /**
     * With a @p horizon, a difference counts only by what the linear flow leaves of it
     * after that time. Keeps a reference to the flow. Collective.
     */
    StepError(const Attempt &attempt, Stepper &stepper, double horizon = 0);

    /** The highest order that the differences tell of. */
    unsigned int
    highest_order() const
    {
      return differences.size() - 2;
    }

    double
    operator()(const TimeScheme &scheme,
               unsigned int      order,
               double            size,
               double            curvature) const;

  private:
    /**
     * Entry j is the L2 distance of the attempted u from the polynomial through j known
     * levels: the backward difference of order j, at equal steps. Entry 0 is the size of
     * u.
     */
    std::vector<double> differences;
    double              attempted_size;
    const Splitting    *splitting;
  };
} // namespace savdg::internal
