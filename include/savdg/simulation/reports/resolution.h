#pragma once

#include <savdg/model/resolution.h>
#include <savdg/time/stepper.h>

namespace savdg::internal
{
  /** What the Legendre coefficients of u say about how well it is resolved. */
  struct Resolution
  {
    /** Collective. */
    Resolution(const Space &space, const DofCoefficients &u);

    WaveLimits waves{};

    /** The integral of |grad u|^2, with each gradient taken on the unit cell. */
    double slopes = 0;

    /** The integral of (u - mean)^2, and about the distance between u's least and
     * greatest value. */
    double variance = 0, range = 0;
  };

  /** Adds up how far the cells have pushed or held the fronts of a run. See
   * pinning_force(). */
  struct Pinning
  {
    /** Slow fronts magnify an error. In a ripening and in the growth of a nucleus, this
     * much leaves them 2 or 3 % off. */
    static constexpr double most_error = 0.003;
    /** To be called after each step. It looks at u a dozen times for each factor of 10 in
     * time. Collective. */
    void
    watch(const Stepper &stepper);

    /** The factor by which the cells must narrow for this error to be of no account. */
    double
    needed_refinement(unsigned int degree) const;

    /** About the relative L2 error of u from pinning, if that is small. */
    double error = 0;

    /** The width of the cells across the fronts, over the fronts' length, at the last
     * look that saw any. */
    double width = 0;

    double        last_time = 0;
    std::uint64_t last_step = 0;

  private:
    /** How fast the error of one @p field grows now. It sets the width if there are
     * fronts. */
    double
    rate_for(const Stepper &stepper, std::size_t field);
  };
} // namespace savdg::internal
