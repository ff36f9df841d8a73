#pragma once

#include <savdg/kernels/potential_kernels.h>
#include <savdg/space/space.h>

#include <optional>
#include <vector>

namespace savdg::internal
{
  /** How CellCoefficients and CellMoments are arranged, and which cells they have. */
  struct CellLayout : CellPlaces
  {
    /** A part of a lattice, whose cells are counted with x running fastest. */
    struct Bricks
    {
      double
      volume() const
      {
        return edges[0] * edges[1] * edges[2];
      }

      Position edges;

      /** The lower corner of the whole lattice. */
      Position origin;

      /** In each direction, the first cell and the number of cells. */
      std::array<std::size_t, 3> first, counts;
    };

    /** The layout of the DoFHandler. */
    static CellLayout
    of_dofs(const Space &space);

    /** If absent, the cells are those of the space. */
    std::optional<Bricks> bricks;
  };
} // namespace savdg::internal
