#include <savdg/time/schemes/scheme.h>

namespace savdg::internal
{
  namespace
  {
    /** The paper's second-order scheme. Its stage lies in the middle of the step. */
    class CrankNicolson : public TimeScheme
    {
    public:
      unsigned int
      order() const override
      {
        return 2;
      }

      unsigned int
      history_length() const override
      {
        return 2;
      }

      Stage
      stage(const StepSizes &dt) const override
      {
        return {dt[0] / 2,
                level(1),
                level(1) + step_ratio(dt) / 2 * (level(1) - level(2)),
                0.5};
      }

      /** There is no numerical dissipation, and the stage is half of the step. */
      EnergyLaw
      law(const StepSizes &) const override
      {
        return {{{1, level(0)}}, {{1, level(1)}}, {}, 2};
      }

      Stability
      stability() const override
      {
        return Stability::any_steps;
      }

      bool
      damps_stiff_modes() const override
      {
        return false;
      }
    };

    const bool crank_nicolson_added =
      add_scheme<CrankNicolson>(Scheme::crank_nicolson, "crank-nicolson");
  } // namespace
} // namespace savdg::internal
