#include <savdg/time/schemes/scheme.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    /**
     * The backward difference formula of order @p q. With the polynomial P through the
     * known levels, its stage is u = P - tau P' + tau u_t at the end of the step.
     *
     * Through q levels that has order q for only one tau, which depends on all their
     * steps. Through q + 1 levels it has for any tau. So after a change of step we keep
     * the tau of equal steps, and a direct solver factors once and not q times.
     */
    template <unsigned int q, Scheme lower>
    class HighOrderBdf : public TimeScheme
    {
    public:
      unsigned int
      order() const override
      {
        return q;
      }

      std::optional<Scheme>
      lower_order() const override
      {
        return lower;
      }

      unsigned int
      history_length() const override
      {
        return q + 1;
      }

      Stage
      stage(const StepSizes &dt) const override
      {
        const bool keeps_tau =
          dt.size() > q && std::count(dt.begin(), dt.begin() + q, dt[0]) < q;
        double leading_coefficient = 0, steps_back = 0;
        for (unsigned int i = 0; i < q; ++i)
          {
            steps_back += keeps_tau ? 1 : dt.at(i) / dt[0];
            leading_coefficient += 1 / steps_back;
          }

        const Interpolation p = extrapolation(dt, keeps_tau ? q + 1 : q);
        return {dt[0] / leading_coefficient,
                p.value - 1 / leading_coefficient * p.slope,
                extrapolation(dt, q).value};
      }

      Stability
      stability() const override
      {
        return Stability::unproven;
      }
    };

    const bool bdf3_added =
      add_scheme<HighOrderBdf<3, Scheme::bdf2>>(Scheme::bdf3, "bdf3");
    const bool bdf4_added =
      add_scheme<HighOrderBdf<4, Scheme::bdf3>>(Scheme::bdf4, "bdf4");
  } // namespace
} // namespace savdg::internal
