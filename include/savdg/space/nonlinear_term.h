#pragma once

#include <savdg/base/linear_combination.h>
#include <savdg/space/potential_at_points.h>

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
                  const GuardedPotential &potential,
                  double                  stabilization);

    struct Integrals
    {
      double potential = 0;
      double u         = 0;
    };

    using Summand = Weighted<CellField>;

    /** Of the sum @p u, with the potential of the time @p t. */
    Integrals
    integrate(const std::vector<Summand> &u, double t);

    /**
     * At the sum @p u_star, sets the @p moments of the potential's derivative and returns
     * the integral of the potential.
     */
    double
    differentiate(const std::vector<Summand> &u_star, double t, CellField &moments);

    void
    set_stabilization(const double stabilization)
    {
      tables.stabilization = stabilization;
    }

    /** All that the SIMD loops read. */
    struct Tables
    {
      const CellLayout &layout;
      PotentialAtPoints potential;
      double            stabilization;
      unsigned int      dim;
      unsigned int      degree;
      unsigned int      n_points_1d;

      /** The 1D shape values, with a row for each point. */
      std::vector<double> shape_values = {};
    };

  private:
    Tables tables;
  };
} // namespace savdg::internal
