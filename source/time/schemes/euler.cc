#include <savdg/time/schemes/scheme.h>

namespace savdg::internal
{
  namespace
  {
    /** Backward Euler: the paper's first-order scheme. */
    class Euler : public TimeScheme
    {
    public:
      unsigned int
      order() const override
      {
        return 1;
      }

      unsigned int
      history_length() const override
      {
        return 1;
      }

      Stage
      stage(const StepSizes &dt) const override
      {
        return {dt[0], level(1), level(1)};
      }

      Stability
      stability() const override
      {
        return Stability::any_steps;
      }
    };

    const bool euler_added = add_scheme<Euler>(Scheme::euler, "euler");
  } // namespace
} // namespace savdg::internal
