#include <savdg/input/number_grid.h>
#include <savdg/input/user_file.h>
#include <savdg/mesh/lattice.h>
#include <savdg/simulation/initial_condition.h>
#include <savdg/space/extent.h>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t grid_megabyte_limit = 1024;

    /** The points of a grid in one direction. */
    struct GridAxis
    {
      struct Neighbor
      {
        long   index;
        double weight;
      };

      std::array<Neighbor, 2>
      neighbors_of(const double x) const
      {
        if (n == 1)
          return {{{0, 1}, {0, 0}}};
        const bool   has_both_ends = points == GridPoints::nodes && !periodic;
        const double place         = (x - lower) / (upper - lower) *
                               static_cast<double>(n - (has_both_ends ? 1 : 0)) -
                             (points == GridPoints::centers ? 0.5 : 0);
        const auto index = [&](const long i) {
          return periodic ? (i + n) % n : std::clamp(i, 0L, n - 1);
        };
        const auto   below  = static_cast<long>(std::floor(place));
        const double beyond = place - std::floor(place);
        return {{{index(below), 1 - beyond}, {index(below + 1), beyond}}};
      }

      long       n;
      double     lower;
      double     upper;
      bool       periodic;
      GridPoints points;
    };

    std::array<std::size_t, 3>
    grid_shape(const NumberGrid &grid, const unsigned int layers, const unsigned int dim)
    {
      const std::size_t rows = grid.values.size() / grid.columns;
      const std::string size =
        std::to_string(rows) + " rows of " + std::to_string(grid.columns) + " numbers";
      if (dim == 1 && rows > 1 && grid.columns > 1)
        throw InputError("in 1D it must be one row or one column, but it has " + size);
      if (dim == 3 && rows % layers != 0)
        throw InputError("its " + size + " do not make " + std::to_string(layers) +
                         " equal Grid layers");
      if (dim == 1)
        return {grid.values.size(), 1, 1};
      return {grid.columns, dim == 3 ? rows / layers : rows, dim == 3 ? layers : 1};
    }
  } // namespace

  SpaceFunction
  read_grid_function(const InitialSettings &settings, const Space &first)
  {
    const std::string text =
      read_text_file(*settings.file, grid_megabyte_limit, first.comm);
    std::shared_ptr<const NumberGrid> grid;
    std::array<std::size_t, 3>        shape{};
    try
      {
        grid  = std::make_shared<NumberGrid>(parse_number_grid(text));
        shape = grid_shape(*grid, settings.grid_layers, first.space_dimension);
      }
    catch (const InputError &error)
      {
        throw InputError(settings.file->string() + ": " + error.what());
      }

    const Extent extent   = extent_of(first);
    const auto   periodic = find_lattice(first.mesh).value_or(Lattice()).periodic;
    std::array<GridAxis, 3> axes{};
    for (unsigned int d = 0; d < 3; ++d)
      axes[d] = {static_cast<long>(shape[d]),
                 extent.lower[d],
                 extent.upper[d],
                 periodic[d],
                 settings.grid_points};

    return [grid, axes](const Space &) -> CellFunction {
      return [grid, axes](const CellPoints &points, Eigen::VectorXd &values) {
        values.setZero();
        for (Eigen::Index q = 0; q < values.size(); ++q)
          for (const auto z : axes[2].neighbors_of(points.positions[q][2]))
            for (const auto y : axes[1].neighbors_of(points.positions[q][1]))
              for (const auto x : axes[0].neighbors_of(points.positions[q][0]))
                values[q] +=
                  x.weight * y.weight * z.weight *
                  grid->values[x.index + axes[0].n * (y.index + axes[1].n * z.index)];
      };
    };
  }
} // namespace savdg::internal
