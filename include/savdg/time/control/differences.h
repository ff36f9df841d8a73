#pragma once

#include <savdg/time/stepper.h>

#include <cmath>
#include <vector>

namespace savdg::internal
{
  /**
   * The differences of u in time over an attempted step, in the L2 norm.
   */
  class Differences
  {
  public:
    /**
     * With a @p horizon, a difference counts only by what the linear flow leaves of it
     * after that time. Each field counts with its entry of the @p weights. Collective.
     */
    Differences(const Attempt        &attempt,
                Stepper              &stepper,
                const Eigen::ArrayXd &weights,
                double                horizon = 0);

    /** The highest order that the differences tell of. */
    unsigned int
    highest_order() const
    {
      return norms.size() - 2;
    }

    /** The norm of the backward difference of this @p order, at steps of this @p size.
     * That of order 1 is the change of u. */
    double
    difference(const unsigned int order, const double size) const
    {
      return norms.at(order) * std::pow(size / attempted_size, order);
    }

    /** The same without the ringing that an explicit step near its limit has in its
     * higher differences. */
    double
    smooth_difference(unsigned int order, double size) const;

  private:
    /**
     * Entry j is the L2 distance of the attempted u from the polynomial through j known
     * levels: the backward difference of order j, at equal steps. Entry 0 is the size of
     * u.
     */
    std::vector<double> norms;
    double              attempted_size;
  };
} // namespace savdg::internal
