#pragma once

#include <savdg/initial/grid_function.h>

#include <optional>

namespace savdg::internal
{
  /** Values at points in any order. */
  struct PointData
  {
    std::vector<Position> positions;
    std::vector<double>   values;
  };

  /** Drops points that are there twice. Throws an InputError if their values differ. */
  void
  remove_repeats(PointData &points, unsigned int n_directions);

  /** The grid that the @p points fill, if they fill one. They must have no repeats. */
  std::optional<GridData>
  as_grid(const PointData &points);

  /**
   * Fits a plane to the nearest points, with weights that make the result continuous and
   * take the given values. The function throws an InputError far from all points.
   * Collective, and only the @p points of rank 0 count. It hands out those near each
   * rank's cells.
   */
  SpaceFunction
  interpolate_scattered(PointData points, unsigned int n_directions, MPI_Comm comm);
} // namespace savdg::internal
