#pragma once

#include <savdg/time/levels.h>
#include <savdg/time/scheme.h>

namespace savdg::internal
{
  /**
   * Evaluates the energy W(v) = (u, (E + S) u)/2 + r^2, and the laws that schemes give
   * for it.
   */
  class EnergyBalance
  {
  public:
    /** Keeps references to @p equation and @p backend. */
    EnergyBalance(const Equation &equation,
                  double          stabilization,
                  Backend        &backend,
                  MPI_Comm        comm);

    void
    set_stabilization(double stabilization);

    /** This rank's shares of |u|^2 and of (u, (E + S) u)/2. */
    struct Squares
    {
      double u_squared;
      double energy;
    };

    /** Also fills in Level::q and Level::l_q. */
    Squares
    measure(Level &level) const;

    /** A mix whose u is at hand, which spares reading all its levels again. */
    struct StoredMix
    {
      Mix          mix;
      const Field *u;
    };

    /** The value of each of the @p sums. */
    std::vector<double>
    energies(const Levels                 &v,
             const std::vector<EnergySum> &sums,
             const StoredMix              &stored = {}) const;

    /** What a stage took from the energy, and what the forcing added to it. */
    struct Budget
    {
      double dissipation;
      double work;
    };

    /** For a constant mobility. @p distance_squared is |u - u0|^2, for the stage's u. */
    Budget
    relaxing_budget(const Levels &v, const Stage &stage, double distance_squared) const;

    /** Where G is diagonal and no source acts: by the distance from @p u0 in the norm of
     * 1/G. */
    Budget
    diagonal_budget(const Levels &v, const Stage &stage, const Field &u0) const;

    /** For any mobility, by the chemical potential mu = (E + S) u + r b. */
    Budget
    general_budget(const Levels &v, const Stage &stage, const Field &b) const;

    /**
     * Sets the modified energy of the new level, and returns what @p law leaves over:
     * zero, but for rounding and inexact solves. If it @p relaxes, it first moves r
     * towards its definition.
     */
    double
    close(const Levels    &v,
          const EnergyLaw &law,
          const Budget    &budget,
          const StoredMix &base,
          bool             relaxes) const;

  private:
    /** A column for each of the @p mixes, with this rank's shares as in Squares. */
    Eigen::Matrix2Xd
    squares_of(const Levels           &v,
               const std::vector<Mix> &mixes,
               const StoredMix        &stored = {}) const;

    /** The same for one mix, by way of q. */
    Eigen::Vector2d
    squares_by_q(const Levels &v, const Mix &mix) const;

    template <typename Part>
    FieldRange
    q_on_range(const Levels &v, const Mix &mix, const Part &part) const;

    const Equation &equation;

    /** E + S, in powers of L. */
    OperatorPolynomial implicit_energy;

    Backend &backend;
    MPI_Comm comm;
  };
} // namespace savdg::internal
