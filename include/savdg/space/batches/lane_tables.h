#pragma once

#include <savdg/space/nonlinear/cell_layout.h>

#include <deal.II/base/aligned_vector.h>

#include <vector>

/** Tables for the points of a rule on the cells of a layout. They run by batch of cells,
 * point and SIMD lane. */
namespace savdg::internal
{
  std::size_t
  place_in_table(std::size_t cell, std::size_t point, std::size_t n_points);

  /** The cells, and the spare lanes of the last batch. */
  std::size_t
  n_padded_cells(const CellLayout &layout);

  /** If the cells are equal bricks, one batch serves for all. Spare lanes have 0. */
  dealii::AlignedVector<double>
  weights_by_lane(const Space &space, const CellLayout &layout, const Rule &rule);

  /** Spare lanes repeat the last cell. */
  std::vector<Position>
  positions_by_lane(const Space &space, const CellLayout &layout, const Rule &rule);
} // namespace savdg::internal
