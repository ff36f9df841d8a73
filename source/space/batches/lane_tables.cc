#include <savdg/space/batches/lane_tables.h>

namespace savdg::internal
{
  std::size_t
  place_in_table(const std::size_t cell,
                 const std::size_t point,
                 const std::size_t n_points)
  {
    const std::size_t n_lanes = lanes_of(instruction_set());
    return (cell / n_lanes * n_points + point) * n_lanes + cell % n_lanes;
  }

  std::size_t
  n_padded_cells(const CellLayout &layout)
  {
    const std::size_t n_lanes = lanes_of(instruction_set());
    return (layout.cell_offsets.size() + n_lanes - 1) / n_lanes * n_lanes;
  }

  dealii::AlignedVector<double>
  weights_by_lane(const Space &space, const CellLayout &layout, const Rule &rule)
  {
    const std::vector<double>     unit = product_weights(rule, space.element.dim);
    dealii::AlignedVector<double> weights;
    if (layout.bricks)
      {
        for (const double weight : unit)
          weights.resize(weights.size() + lanes_of(instruction_set()),
                         weight * layout.bricks->volume());
        return weights;
      }

    weights.resize(n_padded_cells(layout) * unit.size());
    space.for_each_cell(rule, [&](const CellPoints &points) {
      for (Eigen::Index q = 0; q < points.weights.size(); ++q)
        weights[place_in_table(points.cell, q, unit.size())] = points.weights[q];
    });
    return weights;
  }

  std::vector<Position>
  positions_by_lane(const Space &space, const CellLayout &layout, const Rule &rule)
  {
    const std::vector<Position> unit    = product_points(rule, space.element.dim);
    const std::size_t           n_cells = layout.cell_offsets.size(), n = unit.size();
    std::vector<Position>       positions(n_padded_cells(layout) * n);
    if (layout.bricks)
      {
        const auto &[edges, origin, first, counts, all_counts, periodic] = *layout.bricks;
        for (std::size_t cell = 0; cell < n_cells; ++cell)
          for (std::size_t d = 0, rest = cell; d < space.element.dim; rest /= counts[d++])
            for (std::size_t q = 0; q < n; ++q)
              positions[place_in_table(cell, q, n)][d] =
                origin[d] + edges[d] * (static_cast<double>(first[d] + rest % counts[d]) +
                                        unit[q][d]);
      }
    else
      space.for_each_cell(rule, [&](const CellPoints &points) {
        for (std::size_t q = 0; q < n; ++q)
          positions[place_in_table(points.cell, q, n)] = points.positions[q];
      });

    for (std::size_t spare = n_cells; spare < n_padded_cells(layout); ++spare)
      for (std::size_t q = 0; q < n; ++q)
        positions[place_in_table(spare, q, n)] =
          positions[place_in_table(n_cells - 1, q, n)];
    return positions;
  }
} // namespace savdg::internal
