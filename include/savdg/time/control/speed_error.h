#pragma once

#include <savdg/time/history/history.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  /**
   * The mean of the steps' relative errors of u's speed. A step at the time t has the
   * weight dt/sqrt(t), so that a late fast event does not drown a slow phase, nor an
   * early one a whole run. A step that hardly moves u has less.
   */
  struct SpeedError
  {
    /** @p age is the time since u was set from outside, and @p scale the L2 norm against
     * which its changes count. */
    void
    add(const Attempt &attempt, const double age, const double scale)
    {
      constexpr double change_that_counts = 0.05;
      const double     size               = attempt.clock.step_size,
                   change                 = attempt.report.speed * size / scale,
                   weight = std::fmin(size / age, change / change_that_counts),
                   fading = std::sqrt(1 - size / age);
      weights             = fading * weights + weight;
      weighted_errors = fading * weighted_errors + weight * attempt.report.speed_error;
    }

    /** The floor lets the error fade in a long rest. */
    double
    mean() const
    {
      return weighted_errors / std::max(weights, 0.5);
    }

    /** The two sums, over the root of the present age. The first is 2 at most. */
    double weights = 0, weighted_errors = 0;
  };
} // namespace savdg::internal
