#include <savdg/time/control/step_criteria.h>

namespace savdg::internal
{
  namespace
  {
    /** Drift and a rise of energy add up over the steps and never decay, so they count
     * more than an error in u. */
    constexpr double weight_of_lasting_errors = 10;

    /** A forcing may change between the times of the levels, where the scheme does not
     * see it. */
    class UnseenForcing : public StepCriterion
    {
    public:
      double
      error_of(const Attempt &attempt,
               const Stepper &stepper,
               const double   scale) const override
      {
        std::vector<double> times = {attempt.clock.time, stepper.history.clock.time};
        for (unsigned int age = 1; age < attempt.order; ++age)
          times.push_back(times.back() - attempt.sizes[age]);
        double error = 0;
        for (const ForcingScan &scan : stepper.forcing_scans)
          error = std::hypot(error, scan.error_of_step(times));
        return error / scale;
      }
    };

    /** The part of a mobility that is extrapolated holds u back. */
    class LagOfMobility : public StepCriterion
    {
    public:
      double
      error_of(const Attempt &attempt, const Stepper &, const double scale) const override
      {
        return attempt.report.mobility_lag / scale;
      }
    };

    /** The step takes r further from its definition, and that scales Phi' in all later
     * steps. */
    class DriftOfR : public StepCriterion
    {
    public:
      double
      error_of(const Attempt &attempt, const Stepper &, double) const override
      {
        const Levels &v = attempt.levels;
        return weight_of_lasting_errors *
               (std::abs(v[0].r_ratio() - 1) - std::abs(v[1].r_ratio() - 1));
      }
    };

    /** The step raises the free energy, which the flow never does unless it is driven. */
    class RiseOfEnergy : public StepCriterion
    {
    public:
      double
      error_of(const Attempt &attempt, const Stepper &stepper, double) const override
      {
        constexpr double rounding = 1e-12;
        const Levels    &v        = attempt.levels;
        const double     before   = v[1].quadratic_energy + v[1].potential_energy,
                     after        = v[0].quadratic_energy + v[0].potential_energy,
                     rise         = after - before * (1 + rounding);
        if (stepper.flow.is_driven() || rise <= 0)
          return 0;
        // The floor serves a free energy that passes through 0.
        const double size =
          std::max(std::abs(before - stepper.history.split.shift), 1e-3 * before);
        return weight_of_lasting_errors * rise / size;
      }
    };
  } // namespace

  const std::vector<const StepCriterion *> &
  step_criteria()
  {
    static const UnseenForcing                      forcing;
    static const LagOfMobility                      lag;
    static const DriftOfR                           drift;
    static const RiseOfEnergy                       rise;
    static const std::vector<const StepCriterion *> all = {&forcing, &lag, &drift, &rise};
    return all;
  }
} // namespace savdg::internal
