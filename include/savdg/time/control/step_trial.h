#pragma once

#include <savdg/time/control/differences.h>

namespace savdg::internal
{
  /** A step is doubled only with this much of the tolerance to spare. */
  constexpr double error_that_allows_growth = 0.5;

  /** What an attempt shows about its own error, and about that of other steps in its
   * place. All errors are relative to what the Tolerance allows. */
  class StepTrial
  {
  public:
    /** What the run so far means for the errors. */
    struct Setting
    {
      /** The L2 norm of u against which its errors count. */
      double scale;

      /** The time since u was last set from outside, and the time after which the error
       * of a step matters. */
      double age, horizon;

      /** As in Step. */
      double curvature;

      /** The factor with which the error of each field counts. */
      Eigen::ArrayXd weights;
    };

    /** Collective. */
    StepTrial(const Attempt &attempt, Stepper &stepper, const Setting &setting);

    bool
    has_passed() const;

    /** Whether the step would pass if its timing did not count. */
    bool
    has_error_within_tolerance() const;

    struct Choice
    {
      unsigned int order;
      double       error;
    };

    /** The order up to @p highest with the least error in a step of this @p size. */
    Choice
    best_order(Treatment treatment, unsigned int highest, double size) const;

    /** About the largest step with this @p treatment that would pass, and keep its timing
     * too. */
    double
    largest_size(Treatment treatment) const;

    const Attempt attempt;
    const double  size;
    Differences   differences;

  private:
    /** The error that a step adds to u. */
    double
    local_error(Treatment treatment, unsigned int order, double dt) const;

    /** An error by which a step is @p late_by, over its change of u. That is the share by
     * which it makes u early or late. */
    double
    timing_error(double late_by, double dt) const;

    /** The error by which a step is judged. An implicit one must keep its timing too. */
    double
    error(Treatment treatment, unsigned int order, double dt) const;

    /** A bound on the L2 distance by which the stabilization holds u back in an explicit
     * step. */
    double
    lag(unsigned int order, double dt) const;

    const Flow      &flow;
    const Splitting &splitting;
    Setting          setting;

    /** The largest error by a StepCriterion. */
    double other_error = 0;
  };
} // namespace savdg::internal
