#pragma once

#include <savdg/solver/backend.h>

/**
 * The paper's two ways to solve a stage without pre-evaluating r. They are here to be
 * compared with it. The back end lends L_h and a preconditioner.
 */
namespace savdg::internal
{
  /** (I + sigma L_h^2) u + tau r b = rhs, and r - (b, u)/2 = rest. */
  struct CoupledSystem
  {
    Backend     &backend;
    MPI_Comm     comm;
    unsigned int iteration_limit;
    double       sigma;
    double       tau;
    const Field &b;
    Field        rhs;
    double       rest;
  };

  /** For (u, q, r) at once. The matrix is sparse and indefinite, so this is MINRES.
   * Returns r. */
  double
  solve_augmented(const CoupledSystem &system, Field &u);

  /** With r eliminated, which fills the matrix. Returns r. */
  double
  solve_reduced(const CoupledSystem &system, Field &u);
} // namespace savdg::internal
