#pragma once

#include <savdg/base/vectors.h>

#include <mpi.h>

#include <functional>

namespace savdg::internal
{
  using LinearMap = std::function<void(ConstFieldView in, FieldView out)>;

  enum class Krylov
  {
    cg,
    minres
  };

  struct KrylovSolver
  {
    Krylov       method;
    unsigned int iteration_limit;
    MPI_Comm     comm;

    /**
     * Solves nearly to rounding, and returns the number of iterations. The preconditioner
     * may be empty. Throws a RunError if the limit is reached.
     */
    unsigned int
    solve(const LinearMap &system,
          const LinearMap &preconditioner,
          const Field     &rhs,
          Field           &solution) const;
  };
} // namespace savdg::internal
