#include <savdg/base/collective.h>
#include <savdg/plugin.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** The greatest u at the Gauss points for a @p sign of 1, the least for -1. */
    template <int sign>
    class Extreme : public StatisticPlugin
    {
    public:
      double
      evaluate(const State &state) const override
      {
        double greatest = -HUGE_VAL;
        state.for_each_cell([&](const CellValues &cell) {
          for (const double u : cell.u)
            greatest = std::max(greatest, sign * u);
        });
        return sign * max_over_ranks(greatest, state.communicator());
      }
    };

    const bool extremes_added =
      add_plugin<Extreme<-1>>("u_min") && add_plugin<Extreme<1>>("u_max");
  } // namespace
} // namespace savdg::internal
