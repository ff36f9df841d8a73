#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/solver/direct/elimination_tree.h>
#include <savdg/solver/direct/mumps.h>

namespace savdg::internal
{
  /**
   * The system for the unknowns that the ranks leave over, which MUMPS solves. All
   * functions are collective.
   */
  class InterfaceSystem
  {
  public:
    InterfaceSystem(const EliminationTree &tree, std::size_t n_owned_dofs, MPI_Comm comm);

    /** The factors of the @p remainder of a Condensation. There are none if no rank
     * leaves anything over. */
    std::unique_ptr<MumpsFactors>
    factor(Eigen::VectorXcd remainder) const;

    /**
     * Replaces this rank's contributions to the right-hand side, at the end of @p values,
     * by the solution.
     */
    void
    solve(MumpsFactors &factors, PairVector &values) const;

  private:
    MPI_Comm comm;

    /** Takes what is left over to the owners. */
    Router router;

    /** The owned row of each unknown that arrives. */
    std::vector<int> arriving_rows;
    CountsAndOffsets owned_rows;

    /** The row of each unknown that this rank leaves over, counted over all ranks. */
    Eigen::VectorXi rows;
  };
} // namespace savdg::internal
