#pragma once

#include <savdg/model/guarded_potential.h>
#include <savdg/model/system.h>
#include <savdg/model/typed_gradient.h>
#include <savdg/space/field_samples.h>
#include <savdg/space/integrals.h>

#include <optional>
#include <vector>

namespace savdg::internal
{
  /**
   * The values of the fields at which a potential and its derivative are finite, such as
   * those between 0 and 1 for a logarithm. It is slow, and meant for after a failure. All
   * functions are collective.
   */
  class PotentialRange
  {
  public:
    /** Keeps references to @p space and @p system, whose potential it takes at the time
     * @p t. */
    PotentialRange(const Space &space, const System &system, double t);

    /** A sentence with the value and the place, if the @p functions leave the range.
     * Their derivatives count as 0. */
    std::optional<std::string>
    fault_of(const std::vector<CellFunction> &functions) const;

    /** Where and how @p u leaves the range, if it does. */
    std::optional<std::string>
    fault_of(const std::vector<DofCoefficients> &u) const;

    /**
     * On each cell where @p u leaves the range, scales its distance from its mean there,
     * as Zhang and Shu's limiter does. That keeps the integral. Returns the number of
     * those cells.
     */
    std::size_t
    draw_in(std::vector<DofCoefficients> &u) const;

  private:
    /** For each of the @p points, whether its row of FieldSamples::values lies outside
     * the range. */
    Eigen::ArrayX<bool>
    is_outside(const CellPoints &points, const Eigen::MatrixXd &samples) const;

    std::optional<std::string>
    fault_on(const Rule                                                    &rule,
             const std::function<void(const CellPoints &, FieldSamples &)> &sample) const;

    const Space  &space;
    const System &system;
    double        t;

    /** Present if the system is coupled. */
    std::optional<TypedGradient> coupled;
  };

} // namespace savdg::internal
