#pragma once

#include <savdg/solver/methods.h>

/**
 * The paper's two ways to solve a stage without pre-evaluating r. They are here to be
 * compared with it. The back end lends L and a preconditioner.
 */
namespace savdg::internal
{
  /** (I + sigma L^2) u + tau r b = rhs, and r - r0 = (b, u - u0)/2. */
  struct CoupledSystem
  {
    Backend &backend;

    /** (I + sigma L^2)^-1, of which only the preconditioner is used. */
    Inverse &inverse;
    MPI_Comm comm;

    OperatorPolynomial l;
    double             sigma;
    double             tau;
    Field              b;
    Field              rhs;
    const Field       &u0;
    double             r0;
  };

  /** Solves by the augmented or the reduced formulation, and returns r. */
  double
  solve_coupled(const SolverSettings &settings, const CoupledSystem &system, Field &u);
} // namespace savdg::internal
