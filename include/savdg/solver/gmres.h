#pragma once

#include <savdg/solver/krylov.h>

#include <functional>
#include <vector>

namespace savdg::internal
{
  /**
   * GMRES without a restart, for a caller that takes whatever it has found after a few
   * dozen iterations, and ends it by the size of the solution. It keeps its memory from
   * one solve to the next.
   */
  class Gmres
  {
  public:
    /** Gets the norms of the residual and of the solution so far. */
    using Criterion = std::function<bool(double residual, double solution)>;

    /** Sets @p solution for the @p rhs, which must not be 0. Returns the norm of the
     * residual. Collective. */
    double
    solve(const LinearMap       &system,
          const Eigen::VectorXd &rhs,
          Eigen::VectorXd       &solution,
          unsigned int           most_iterations,
          const Criterion       &is_done,
          MPI_Comm               comm);

  private:
    std::vector<Eigen::VectorXd> basis;
  };
} // namespace savdg::internal
