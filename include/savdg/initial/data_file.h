#pragma once

#include <savdg/base/files.h>
#include <savdg/initial/point_function.h>
#include <savdg/input/npy.h>
#include <savdg/section.h>

namespace savdg::internal
{
  /** What the numbers of a data file are. */
  enum class FileLayout
  {
    grid,  ///< all are values of u
    points ///< each row is a position and a value
  };

  /** Where the values of a grid without coordinates lie in the box around the domain. */
  enum class GridPoints
  {
    nodes,
    centers
  };

  struct DataFileSettings
  {
    void
    declare(const Section &section);

    std::optional<FileLayout> layout;
    std::optional<bool>       has_header;
    GridPoints                grid_points = GridPoints::nodes;
    unsigned int              grid_layers = 1;
  };

  /** A function that was read from a table or an array. */
  struct DataFile
  {
    SpaceFunction function;
    /** The shape and the range of the data, for the user to check. */
    std::string              description;
    std::vector<std::string> warnings = {};
    /** Whether the file says where its values lie, so that Grid points does not. */
    bool has_coordinates = false;
  };

  /**
   * Reads @p array like a .npy file. One that State::values_at() gave at the centers of a
   * grid @p is_field, and may be NaN outside the domain. Throws an InputError.
   */
  DataFile
  read_array(NumberArray      array,
             bool             is_field,
             DataFileSettings settings,
             const Space     &space);

  /** Throws an InputError on all ranks, also if the file can be read in two ways. */
  DataFile
  read_data_file(const Path &file, const DataFileSettings &settings, const Space &space);
} // namespace savdg::internal
