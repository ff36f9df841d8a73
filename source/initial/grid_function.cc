#include <savdg/base/parallel/shared_errors.h>
#include <savdg/errors.h>
#include <savdg/initial/grid_function.h>
#include <savdg/initial/separable.h>
#include <savdg/space/data/fine_moments.h>
#include <savdg/space/shape_table.h>

#include <map>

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

    /** The interpolant on the owned cells of one space. */
    class GridFunction
    {
    public:
      GridFunction(const SharedGrid &grid, const DataDomain &domain, const Space &space)
        : axes(grid.axes)
        , patch(grid.around(boxes_around_cells(space)))
        , n_directions(domain.n_directions)
      {
        for (unsigned int d = 0; d < 3; ++d)
          periods[d] = domain.periodic[d] ? domain.upper[d] - domain.lower[d] : 0;
      }

      double
      value(const Position &position) const
      {
        std::array<std::array<GridNeighbor, 2>, 3> around{};
        for (unsigned int d = 0; d < 3; ++d)
          around[d] = neighbors_on(axes[d], periods[d], position[d]);
        double sum = 0;
        for (const GridNeighbor z : around[2])
          for (const GridNeighbor y : around[1])
            for (const GridNeighbor x : around[0])
              if (const double weight = x.weight * y.weight * z.weight; weight != 0)
                sum += weight * patch->at({x.index, y.index, z.index});
        if (!std::isfinite(sum))
          throw InputError("the initial array is not finite at " +
                           position_text(position, n_directions));
        return sum;
      }

      /** The exact moments for DGQ. */
      Eigen::VectorXd
      moments_on(const Brick &brick, const Element &element) const
      {
        std::array<std::vector<std::size_t>, 3> nodes = {{{0}, {0}, {0}}};
        std::vector<Eigen::MatrixXd>            maps;
        for (unsigned int d = 0; d < element.dim; ++d)
          {
            const auto       by_node = integrals_of_hats({element, brick, d}, d);
            Eigen::MatrixXd &map = maps.emplace_back(element.degree + 1, by_node.size());
            nodes[d].clear();
            for (const auto &[node, integrals] : by_node)
              {
                map.col(static_cast<Eigen::Index>(nodes[d].size())) = integrals;
                nodes[d].push_back(node);
              }
          }

        Eigen::VectorXd values(nodes[0].size() * nodes[1].size() * nodes[2].size());
        double         *next = values.data();
        for (const std::size_t z : nodes[2])
          for (const std::size_t y : nodes[1])
            for (const std::size_t x : nodes[0])
              *next++ = patch->at({x, y, z});
        if (!values.allFinite())
          throw InputError("the initial array is not finite on the cell at " +
                           position_text(brick.origin, n_directions));
        return brick.volume(element.dim) * apply_along_directions(maps, values);
      }

    private:
      /** The integrals for each node in the direction @p d whose hat function meets the
       * @p edge. */
      std::map<std::size_t, Eigen::VectorXd>
      integrals_of_hats(const EdgeIntegrals &edge, const unsigned int d) const
      {
        const std::vector<double>             &axis = axes[d];
        std::map<std::size_t, Eigen::VectorXd> by_node;
        auto next = std::upper_bound(axis.begin(), axis.end(), edge.low);
        for (double end = edge.low; end < edge.high;)
          {
            const double start = end;
            end = next == axis.end() ? edge.high : std::min(*next++, edge.high);

            // Two points inside a piece tell the line that each hat is on it.
            const double           third     = (end - start) / 3;
            const Eigen::MatrixX2d integrals = edge.between(start, end);
            const auto             near = neighbors_on(axis, periods[d], start + third),
                       far              = neighbors_on(axis, periods[d], end - third);
            for (unsigned int i = 0; i < 2 && third > 1e-12 * (edge.high - edge.low); ++i)
              if (near[i].weight != 0)
                by_node
                  .try_emplace(near[i].index, Eigen::VectorXd::Zero(integrals.rows()))
                  .first->second +=
                  integrals * Eigen::Vector2d(2 * near[i].weight - far[i].weight,
                                              (far[i].weight - near[i].weight) / third);
          }
        return by_node;
      }

      std::array<std::vector<double>, 3>       axes;
      std::shared_ptr<const SharedGrid::Patch> patch;
      unsigned int                             n_directions;
      std::array<double, 3>                    periods{};
    };
  } // namespace

  std::vector<Box>
  boxes_around_cells(const Space &space)
  {
    std::vector<Box> boxes;
    space.for_each_cell(
      equidistant_rule(space.mapping_degree + 1), [&](const CellPoints &cell) {
        Box box;
        for (const Position &x : cell.positions)
          box.extend(as_vector(x));
        const Eigen::Vector3d room = Eigen::Vector3d::Constant(
          (space.mapping_degree > 1 ? 0.25 : 0.01) * box.sizes().maxCoeff());
        boxes.emplace_back(box.min() - room, box.max() + room);
      });
    return boxes;
  }

  InitialData
  finely_sampled(const Space &space, const CellFunction &function, const double n_samples)
  {
    const FineMoments fine = fine_moments(space, function, {depth_for(space, n_samples)});
    return {function,
            fine.is_refined ? std::optional(fine.moments) : std::nullopt,
            fine.is_doubtful() ? std::optional(fine.error / fine.size) : std::nullopt};
  }

  SpaceFunction
  interpolate_grid(GridData data, const DataDomain &domain, MPI_Comm comm)
  {
    return [grid = std::make_shared<const SharedGrid>(std::move(data), comm),
            domain](const Space &space) -> InitialData {
      const auto function = std::make_shared<const GridFunction>(*grid, domain, space);
      const CellFunction values = [function](const CellPoints &points,
                                             Eigen::VectorXd  &result) {
        std::transform(points.positions.begin(),
                       points.positions.end(),
                       result.begin(),
                       [&](const Position &x) { return function->value(x); });
      };
      const auto bricks = bricks_of(space);
      if (!bricks)
        {
          // Two samples a pixel and direction, on a surface for the pixels that it meets.
          const auto n_pixels = static_cast<double>(
            grid->axes[0].size() * grid->axes[1].size() * grid->axes[2].size());
          const double dim = space.element.dim;
          return finely_sampled(space,
                                values,
                                std::exp2(dim) *
                                  std::pow(n_pixels, dim / space.space_dimension));
        }

      DofMoments moments = DofMoments::zero(space.n_owned_dofs());
      share_errors(space.comm, [&] {
        for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
          space.on_cell(moments, cell) = own_modes_of(
            space.element, function->moments_on((*bricks)[cell], space.element));
      });
      return {values, std::move(moments)};
    };
  }
} // namespace savdg::internal
