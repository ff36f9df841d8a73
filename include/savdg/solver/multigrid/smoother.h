#pragma once

#include <savdg/solver/multigrid/strip_matrix.h>
#include <savdg/space/matrices.h>
#include <savdg/space/space.h>

namespace savdg::internal
{
  /**
   * Gauss-Seidel on the cell blocks of H = alpha M + s A, with Jacobi between ranks.
   * It keeps the iterate x.
   */
  class Smoother
  {
  public:
    /** Keeps references to both. */
    Smoother(const Space &space, const Matrices &matrices);

    void
    set_weights(double alpha, double s);

    /** Sweeps from x = 0 towards H x = @p rhs, and returns the residual. */
    const Pair &
    start(const Pair &rhs);

    /** Adds @p correction to x, sweeps again, and puts x in its place. */
    void
    finish(const Pair &rhs, Pair &correction);

  private:
    /** Solves for x on one cell. */
    void
    relax(Eigen::Index cell, const Pair &rhs, bool is_rest_zero);

    void
    update_ghosts();

    const Space    &space;
    const Matrices &matrices;
    double          s = 0;

    /** The higher the degree, the more the vertices leave to the smoother. */
    unsigned int n_sweeps;

    /** The couplings in A to earlier cells of this rank, and to all other cells. */
    StripMatrix to_earlier;
    StripMatrix to_rest;
    StripMatrix inverse_blocks;

    /** By the columns of A, which has the owned ones first. */
    Pair x;
    Pair earlier_x;
    Pair residual;
    Pair cell_rhs;
    Pair cell_x;
  };
} // namespace savdg::internal
