#pragma once

#include <savdg/mesh/cell_directory.h>
#include <savdg/space/space.h>

namespace savdg::internal
{
  /**
   * Carries functions across one refinement and coarsening, and to whichever ranks get
   * the cells: unchanged onto children, and by L2 projection onto parents, curved ones
   * too. deal.II's classes for this serve either p4est or 1D, and project on the unit
   * cell.
   */
  class Transfer
  {
  public:
    /** Before the mesh changes. */
    Transfer(const Space &space, const std::vector<DofCoefficients> &functions);

    /** The moments of each function on the changed mesh. */
    std::vector<DofMoments>
    moments_on(const Space &space) const;

    /** Changes @p mesh back into what it was. Throws a RunError if it will not. */
    void
    undo_change(const Mesh &mesh) const;

  private:
    Eigen::Index n_functions;
    /** The matrices that take the coefficients on a cell to those on each child. */
    std::vector<Eigen::MatrixXd> to_child;
    /** For each old cell, the coefficients of all functions and then their moments. */
    CellDirectory old_cells;
    MPI_Comm      comm;
  };
} // namespace savdg::internal
