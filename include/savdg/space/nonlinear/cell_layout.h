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

      /** In each direction, the cells of the whole lattice and whether it is periodic. */
      std::array<std::size_t, 3> all_counts = {};
      std::array<bool, 3>        periodic   = {};
    };

    /** The layout of the DoFHandler. */
    static CellLayout
    of_dofs(const Space &space);

    /** If absent, the cells are those of the space. */
    std::optional<Bricks> bricks;
  };

  /**
   * Moves numbers between the DoFHandler's order and a CellLayout. This class is for a
   * layout that has the DoFHandler's order.
   */
  class DofMap
  {
  public:
    virtual ~DofMap() = default;

    virtual CellMoments
    from_dofs(const DofMoments &moments) const
    {
      return CellMoments(moments.entries);
    }

    virtual DofCoefficients
    to_dofs(const CellCoefficients &values) const
    {
      return DofCoefficients(values.entries);
    }
  };
} // namespace savdg::internal
