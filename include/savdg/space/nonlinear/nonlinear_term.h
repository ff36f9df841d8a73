#pragma once

#include <savdg/base/linear_combination.h>
#include <savdg/space/nonlinear/potential_at_points.h>

namespace savdg::internal
{
  /**
   * Integrals of Phi(u) - S u^2/2 over this rank's cells, by sum factorisation, with one
   * cell in each SIMD lane.
   */
  class NonlinearTerm
  {
  public:
    /** Keeps references to @p layout and @p potential. Collective. */
    NonlinearTerm(const Space            &space,
                  const CellLayout       &layout,
                  const GuardedPotential &potential);

    /** A copy would point to the tables of the original. */
    NonlinearTerm(const NonlinearTerm &) = delete;

    NonlinearTerm &
    operator=(const NonlinearTerm &) = delete;

    /**
     * The integrals for the sum @p u, with the potential of the time @p t and S = @p s.
     * Unless the @p moments are null, it sets them to those of the derivative. They may
     * be one of the arrays of u.
     */
    PotentialIntegrals
    integrate(const ArraySum &u, double t, double s, double *moments = nullptr);

  private:
    PotentialAtPoints potential;
    BatchQuadrature   quadrature;
  };
} // namespace savdg::internal
