#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/solver/krylov.h>

namespace savdg::internal
{
  /**
   * CG for complex symmetric matrices, in which no product conjugates (COCG, of van der
   * Vorst and Melissen). It keeps four vectors where GMRES would keep dozens, and it
   * solves the two systems of a PairVector side by side.
   */
  class Cocg
  {
  public:
    using Map = std::function<void(const PairVector &in, PairVector &out)>;

    Cocg(unsigned int limit, MPI_Comm comm);

    /**
     * Improves @p x until both residuals are below their @p tolerance, and returns the
     * number of iterations. @p residual starts as the right-hand sides, of norm 1 or 0.
     * The preconditioner may be empty. Throws a RunError if the limit is reached.
     */
    unsigned int
    solve(const Map            &system,
          const Map            &preconditioner,
          const Eigen::Array2d &tolerance,
          PairVector           &residual,
          PairVector           &x);

  private:
    unsigned int limit;
    MPI_Comm     comm;
    PairVector   direction, image;
  };
} // namespace savdg::internal
