#include <savdg/initial/grid_function.h>

namespace savdg::internal
{
  namespace
  {
    struct GridNeighbor
    {
      std::size_t index;
      double      weight;
    };

    /** A @p period of 0 stands for none. */
    std::array<GridNeighbor, 2>
    neighbors_on(const std::vector<double> &axis, const double period, const double x)
    {
      const std::size_t last = axis.size() - 1;
      const std::size_t above =
        std::upper_bound(axis.begin(), axis.end(), x) - axis.begin();
      const auto between =
        [](const std::size_t first, const std::size_t second, const double share) {
          return std::array<GridNeighbor, 2>{{{first, 1 - share}, {second, share}}};
        };
      if (above > 0 && above <= last)
        return between(
          above - 1, above, (x - axis[above - 1]) / (axis[above] - axis[above - 1]));
      if (const double gap = axis[0] + period - axis[last];
          period > 0 && gap > 1e-9 * period)
        return between(last, 0, (x - axis[last] + (above == 0 ? period : 0)) / gap);
      return between(0, last, above == 0 ? 0 : 1);
    }
  } // namespace

  CellFunction
  interpolate_grid(GridData grid, const DataDomain &domain)
  {
    return [grid = std::make_shared<const GridData>(std::move(grid)),
            domain](const CellPoints &points, Eigen::VectorXd &values) {
      const auto &axes = grid->axes;
      values.setZero();
      for (Eigen::Index q = 0; q < values.size(); ++q)
        {
          std::array<std::array<GridNeighbor, 2>, 3> around{};
          for (unsigned int d = 0; d < 3; ++d)
            around[d] =
              neighbors_on(axes[d],
                           domain.periodic[d] ? domain.upper[d] - domain.lower[d] : 0,
                           points.positions[q][d]);
          for (const GridNeighbor z : around[2])
            for (const GridNeighbor y : around[1])
              for (const GridNeighbor x : around[0])
                values[q] +=
                  x.weight * y.weight * z.weight *
                  grid->values[x.index +
                               axes[0].size() * (y.index + axes[1].size() * z.index)];
        }
    };
  }
} // namespace savdg::internal
