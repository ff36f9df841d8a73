#pragma once

#include <savdg/base/parallel/router.h>
#include <savdg/mesh/lattice.h>
#include <savdg/solver/backend.h>
#include <savdg/solver/transform/rank_grid.h>
#include <savdg/space/nonlinear/cell_layout.h>

namespace savdg::internal
{
  /**
   * The cells of a lattice that a RankGrid gives this rank. They are whole in x, unless
   * that is the only direction.
   *
   * Their coefficients or moments are an array with one index a direction, for cell and
   * mode together. It has all modes of DGQ, whatever the element.
   */
  class Pencils : public DofMap
  {
  public:
    Pencils(const Space &space, const Lattice &lattice);

    /** Moves values from the ranks that p4est chose to those of the grid. */
    CellMoments
    from_dofs(const DofMoments &values) const override;

    DofCoefficients
    to_dofs(const CellCoefficients &values) const override;

    /** Along x, the cells of a mode lie side by side and so fill SIMD lanes. */
    bool
    is_by_mode(const unsigned int direction) const
    {
      return direction == 0 && space.element.dim > 1;
    }

    RankGrid       grid;
    RankGrid::Seat seat;
    /** The layers of cells that each rank of this column has, and the strips in y of each
     * rank of this row. */
    CountsAndOffsets layers, strips;

    /** The size of this rank's array in each direction. */
    std::array<std::size_t, 3> extents{1, 1, 1};

    CellLayout layout;

  private:
    void
    arrange(const Lattice &lattice);

    void
    plan_exchange(const Lattice &lattice);

    const Space             &space;
    std::vector<std::size_t> dof_offsets;

    Router router;

    /** Where each cell goes in the array, in the order in which they arrive. */
    std::vector<std::size_t> received_offsets;
  };
} // namespace savdg::internal
