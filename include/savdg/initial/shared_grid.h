#pragma once

#include <savdg/base/box_tree.h>
#include <savdg/mesh/cell_directory.h>

namespace savdg::internal
{
  /** Values on a rectilinear grid. Directions in which u is constant have one point. */
  struct GridData
  {
    /** Ascending. */
    std::array<std::vector<double>, 3> axes;
    /** The values, with x running fastest. */
    std::vector<double> values;
  };

  /** A grid that is cut into tiles, of which each rank keeps an even share. */
  class SharedGrid
  {
  public:
    using Index = std::array<std::size_t, 3>;

    /** The tiles that one rank has asked for. */
    class Patch
    {
    public:
      double
      at(const Index &point) const;

    private:
      friend SharedGrid;

      Index tile_shape{};
      Index n_tiles{};

      /** For each tile of the grid, its column in the values, or -1. */
      std::vector<int> columns;
      Eigen::MatrixXd  values;
    };

    /** Collective, and only the @p grid of rank 0 counts. */
    SharedGrid(GridData grid, MPI_Comm comm);

    /** All that interpolation in the @p boxes needs, on periodic axes too. Collective. */
    std::shared_ptr<const Patch>
    around(const std::vector<Box> &boxes) const;

    std::array<std::vector<double>, 3> axes;

  private:
    /** The tiles along the direction @p d that an interval needs. */
    std::vector<std::size_t>
    tiles_between(double low, double high, unsigned int d) const;

    /** On one rank the whole grid as one tile, and else a patch without values. */
    std::shared_ptr<Patch> whole = std::make_shared<Patch>();

    /** Present on several ranks. */
    std::optional<CellDirectory> tiles;
  };
} // namespace savdg::internal
