#pragma once

#include <savdg/base/parallel/router.h>
#include <savdg/mesh/lattice.h>
#include <savdg/solver/backend.h>
#include <savdg/space/nonlinear/cell_layout.h>

namespace savdg::internal
{
  /** An even split of @p n items among the ranks. Some get none if there are few. */
  CountsAndOffsets
  split_evenly(std::size_t n, MPI_Comm comm);

  /**
   * The lattice cut across its last direction into one slab for each rank.
   *
   * The coefficients or moments on a slab are an array with one index a direction, for
   * cell and mode together. It has all modes of DGQ, whatever the element.
   */
  class Slabs : public DofMap
  {
  public:
    Slabs(const Space &space, const Lattice &lattice);

    /** Moves values from the ranks that p4est chose to the slabs. */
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

    /** The layers of cells that each rank has. */
    CountsAndOffsets layers;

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
