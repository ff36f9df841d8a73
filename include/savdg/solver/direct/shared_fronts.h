#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/solver/direct/rank_groups.h>

#include <map>
#include <vector>

namespace savdg::internal
{
  /**
   * The end of a multifrontal factorization, where groups of ranks eliminate what lies
   * between them. All functions are collective.
   *
   * Each group inverts the triangular factor of its pivots outright. A solve then takes
   * four reductions in each group, where MUMPS makes about a hundred over all ranks.
   */
  class SharedFronts
  {
  public:
    /** Keeps a reference to @p groups. @p remainder is that of this rank's Condensation.
     */
    SharedFronts(const std::vector<RankGroup> &groups, Eigen::VectorXcd remainder);

    /** The most memory that this rank takes for that. */
    static double
    own_bytes(const std::vector<RankGroup> &groups);

    /** Replaces this rank's contributions to the right-hand sides, at the end of @p
     * values, by the solutions. */
    void
    solve(PairVector &values) const;

    /**
     * This rank's blocks of columns, by their first column. Each reaches down to the
     * diagonal. Once the pivots P are eliminated, only their rows stay. With P^-1 = V
     * D^-1 V^T for a unit triangular V, they hold -V above the diagonal, D^-1 on it, and
     * D^-1 V^T B for the block B beside P.
     */
    using Front = std::map<int, Eigen::MatrixXcd>;

  private:
    /** Solves from the group with this @p number upwards, for what its half has @p
     * left_over. */
    void
    solve_from(std::size_t number, Eigen::Ref<Eigen::MatrixXcd> left_over) const;

    const std::vector<RankGroup> &groups;
    std::vector<Front>            fronts;
  };
} // namespace savdg::internal
