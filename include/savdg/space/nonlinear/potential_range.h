#pragma once

#include <savdg/model/guarded_potential.h>
#include <savdg/space/integrals.h>

#include <optional>

namespace savdg::internal
{
  /**
   * The values of u at which a potential and its derivative are finite, such as those
   * between 0 and 1 for a logarithm. It is slow, and meant for after a failure. All
   * functions are collective.
   */
  class PotentialRange
  {
  public:
    /** Keeps references to @p space and @p potential, which it takes at the time @p t. */
    PotentialRange(const Space &space, const Potential &potential, double t);

    /** A sentence with the value and the place, if @p function leaves the range. */
    std::optional<std::string>
    fault_of(const CellFunction &function) const;

    /** Where and how @p u leaves the range, if it does. */
    std::optional<std::string>
    fault_of(const DofCoefficients &u) const;

    /**
     * On each cell where @p u leaves the range, scales its distance from its mean there,
     * as Zhang and Shu's limiter does. That keeps the integral. Returns the number of
     * those cells.
     */
    std::size_t
    draw_in(DofCoefficients &u) const;

  private:
    /** For each of the @p points, whether its entry of @p values lies outside the range.
     */
    Eigen::ArrayX<bool>
    is_outside(const CellPoints &points, const Eigen::VectorXd &values) const;

    std::optional<std::string>
    fault_on(const Rule &rule, const CellFunction &function) const;

    const Space     &space;
    GuardedPotential potential;
    double           t;
  };
} // namespace savdg::internal
