#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/solver/direct/elimination_tree.h>

namespace savdg::internal
{
  /**
   * Static condensation of a complex symmetric matrix along an EliminationTree: this
   * rank's part of a multifrontal factorization. It pivots within each panel. No more is
   * needed, since for a root that is not real every principal block of A - root M is
   * regular.
   */
  class Condensation
  {
  public:
    /** The rows of a cell's share of the matrix, as in CellShare. */
    using CellRows = std::function<void(std::size_t cell, Eigen::MatrixXcd &rows)>;

    /**
     * Keeps pointers into @p tree. Sets @p remainder to the matrix of what is left over:
     * its upper triangle, by columns.
     */
    Condensation(const EliminationTree &tree,
                 const CellRows        &cell_rows,
                 Eigen::VectorXcd      &remainder);

    /**
     * Adds to the unknowns that are left over what the others contribute to their
     * right-hand side.
     */
    void
    forward(PairVector &values) const;

    /** Completes the solution, once those that are left over hold theirs. */
    void
    backward(PairVector &values) const;

  private:
    std::vector<PivotPanel> panels;

    /** As PairKernels::sweep_forward() reads them. Each complex number takes two entries.
     */
    Eigen::VectorXd factors;
  };
} // namespace savdg::internal
