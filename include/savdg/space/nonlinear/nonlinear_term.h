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

    using Integrals = PotentialIntegrals;
    using Summand   = Weighted<CellCoefficients>;

    /** The integrals for the sum @p u, with the potential of the time @p t and S = @p s.
     */
    Integrals
    integrate(const std::vector<Summand> &u, double t, double s);

    /**
     * At the sum @p u_star, sets the @p moments of the potential's derivative and returns
     * the integral of the potential.
     */
    double
    differentiate(const std::vector<Summand> &u_star,
                  double                      t,
                  double                      s,
                  CellMoments                &moments);

  private:
    /** One pass over the cells. Without @p moments it integrates only. */
    Integrals
    run_pass(const ArraySum &u, double t, double s, double *moments);

    PotentialAtPoints potential;
    BatchQuadrature   quadrature;
  };
} // namespace savdg::internal
