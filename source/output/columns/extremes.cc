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
        MPI_Allreduce(
          MPI_IN_PLACE, &greatest, 1, MPI_DOUBLE, MPI_MAX, state.communicator());
        return sign * greatest;
      }
    };

    const bool extremes_added =
      add_plugin<Extreme<-1>>("u_min") && add_plugin<Extreme<1>>("u_max");
  } // namespace
} // namespace savdg::internal
