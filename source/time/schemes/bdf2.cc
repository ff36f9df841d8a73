#include <savdg/time/schemes/scheme.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * The backward difference formula of second order. Without a history it is Euler's.
     */
    class Bdf2 : public TimeScheme
    {
    public:
      unsigned int
      order() const override
      {
        return 2;
      }

      std::optional<Scheme>
      lower_order() const override
      {
        return Scheme::euler;
      }

      unsigned int
      history_length() const override
      {
        return 2;
      }

      Stage
      stage(const StepSizes &dt) const override
      {
        const double w      = step_ratio(dt);
        const Mix    change = level(1) - level(2);
        return {dt[0] * (1 + w) / (1 + 2 * w),
                level(1) + w * w / (1 + 2 * w) * change,
                level(1) + w * change};
      }

      /** The energy is the mean of W at a level and at its extrapolation by one step. */
      EnergyLaw
      law(const StepSizes &dt) const override
      {
        // At equal steps this is 2 v^n - v^(n-1), so that "before" is the last "after".
        const Mix predicted = level(1) + 3 * (stage(dt).base - level(1));
        return {{{0.5, level(0)}, {0.5, 2 * level(0) - level(1)}},
                {{0.5, level(1)}, {0.5, predicted}},
                {{0.5, level(0) - predicted}},
                1.5};
      }

      Stability
      stability() const override
      {
        return Stability::equal_steps;
      }
    };

    const bool bdf2_added = add_scheme<Bdf2>(Scheme::bdf2, "bdf2");
  } // namespace
} // namespace savdg::internal
