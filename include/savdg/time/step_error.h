#pragma once

#include <savdg/time/splitting.h>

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
    /** See SavIntegrator::attempted_differences(). Keeps a reference to @p splitting. */
    StepError(std::vector<double> differences, double size, const Splitting &splitting);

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
    std::vector<double> differences;
    double              attempted_size;
    const Splitting    *splitting;
  };
} // namespace savdg::internal
