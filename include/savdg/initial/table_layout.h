#pragma once

#include <savdg/initial/data_file.h>
#include <savdg/input/npy.h>
#include <savdg/input/table.h>

/**
 * Decides what the numbers of a file mean. Where that is unclear, throws an InputError.
 */
namespace savdg::internal
{
  /** The points that @p table lists, or none if it is a grid. */
  std::optional<PointData>
  points_in(const Table              &table,
            std::optional<FileLayout> layout,
            const DataDomain         &domain);

  /**
   * The points of a grid whose rows and columns are labelled by coordinates, if they are.
   */
  std::optional<PointData>
  labelled_points_in(const Table              &table,
                     const DataFileSettings   &settings,
                     const DataDomain         &domain,
                     std::vector<std::string> &warnings);

  /** The number of values in x, y and z. */
  using GridShape = std::array<std::size_t, 3>;

  GridShape
  grid_shape_of(const Table            &table,
                const DataFileSettings &settings,
                unsigned int            n_directions);

  /** The shape of the grid in an @p array that has the dimension of the domain. */
  GridShape
  grid_shape_of(const NumberArray &array, const DataFileSettings &settings);
} // namespace savdg::internal
