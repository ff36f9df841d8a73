#pragma once

#include <savdg/base/vectors.h>

#include <mpi.h>

#include <functional>
#include <optional>

namespace savdg::internal
{
  using LinearMap = std::function<void(ConstFieldView in, FieldView out)>;

  enum class Krylov
  {
    cg,
    minres,
    gmres
  };

  /** When an iteration stops. Each method has its defaults. */
  struct IterationSettings
  {
    /** Of the residual, relative to the right-hand side.  */
    std::optional<double>       tolerance = {};
    std::optional<unsigned int> limit     = {};
  };

  struct KrylovSolver
  {
    Krylov            method;
    IterationSettings settings;
    MPI_Comm          comm;

    /**
     * Improves @p solution, and returns the number of iterations. The
     * preconditioner may be empty. Throws a RunError if the limit is reached.
     */
    unsigned int
    solve(const LinearMap &system,
          const LinearMap &preconditioner,
          const Field     &rhs,
          Field           &solution) const;
  };
} // namespace savdg::internal
