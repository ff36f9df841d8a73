#pragma once

#include <savdg/time/stage/stage_solver.h>

namespace savdg::internal
{
  /** The value of a @p sum of W(v) = (u, (E + S) u)/2 + r^2. Collective. */
  double
  energy_of(const FlowOperators  &operators,
            const Levels         &v,
            const EnergySum      &sum,
            const Stabilizations &stabilization);

  /** The terms of an EnergyLaw after one stage. */
  struct EnergyBalance
  {
    /** This rank's shares of the integrals in the law. They need the q of the new level,
     * but not its energies. */
    static Eigen::VectorXd
    own_shares(const FlowOperators &operators,
               const Levels        &v,
               const Stage         &stage,
               const EnergyLaw     &law,
               const StageResult   &result);

    /** @p sums are those shares, summed over the ranks. */
    EnergyBalance(const Levels          &v,
                  const Stage           &stage,
                  const EnergyLaw       &law,
                  double                 r_by_time,
                  const Eigen::VectorXd &sums);

    /** What the law leaves over. It is zero, but for rounding and inexact solves. */
    double
    defect() const
    {
      return after - before + numerical_dissipation + dissipation - work;
    }

    double after, before, numerical_dissipation;

    /** The L2 norm of u_t. */
    double speed;
    /** What the flow took from the energy and what the forcing added, times the stage's
     * weight. */
    double dissipation = 0, work = 0;

    /**
     * The relative gap between the dissipation and what the free energy itself has lost,
     * up to 1. If u moves down the gradient at a times its true speed, the first is a^2
     * times the true loss and the second a times.
     */
    double speed_error = 0;

    /** How much larger that gap may be, unseen in the rounding of the energy. */
    double speed_error_doubt = 1;
  };

  /**
   * Moves r of the new level as near to its definition as the dissipation of the step
   * pays for, and updates its modified energy. After an implicit stage it moves as far as
   * it can without a rise of that energy, and under thermal noise all the way.
   */
  void
  relax_r(const FlowOperators &operators,
          const Levels        &v,
          const Stage         &stage,
          const EnergyLaw     &law,
          const EnergyBalance &balance);

  /** Lowers r of the new level until its modified energy is less by this @p amount. */
  void
  pay_with_r(const Levels &v, const EnergyLaw &law, double amount);
} // namespace savdg::internal
