#pragma once

#include <savdg/space/space.h>

#include <map>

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
    Transfer(const Space &space, const std::vector<DofValues> &functions);

    /** The moments of each function on the changed mesh. */
    std::vector<DofValues>
    moments_on(const Space &space) const;

  private:
    /**
     * Cells wait on a rank that depends on their ancestor, so that relatives are
     * together.
     */
    std::vector<unsigned int>
    homes_of(const std::vector<CellKey> &keys, MPI_Comm comm) const;

    /** A new cell's coefficients, or else its moments, for each function in turn. */
    Eigen::MatrixXd
    look_up(const CellKey &key) const;

    /** No cell is or will be coarser. */
    unsigned int lowest_level;
    Eigen::Index n_functions;

    /** From the coefficients on a cell to those on each child. */
    std::vector<Eigen::MatrixXd> to_child;

    /** The coefficients and then the moments, with a column for each function. */
    std::map<CellKey, Eigen::MatrixXd> waiting;
  };
} // namespace savdg::internal
