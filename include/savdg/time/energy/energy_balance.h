#pragma once

#include <savdg/time/stage/stage_solver.h>

namespace savdg::internal
{
  /**
   * The value of each of the @p sums of W(v) = (u, (E + S) u)/2 + r^2. If a @p stage and
   * its @p system are given, their base is not formed again. Collective.
   */
  std::vector<double>
  energies_of(const FlowOperators          &operators,
              const Levels                 &v,
              const std::vector<EnergySum> &sums,
              double                        stabilization,
              const Stage                  *stage  = nullptr,
              const StageSystem            *system = nullptr);

  /** The terms of an EnergyLaw after one stage. */
  struct EnergyBalance
  {
    /** Collective. */
    EnergyBalance(const FlowOperators &operators,
                  const Levels        &v,
                  const Stage         &stage,
                  const EnergyLaw     &law,
                  const StageResult   &result);

    /** What the law leaves over. It is zero, but for rounding and inexact solves. */
    double
    defect() const
    {
      return after - before + numerical_dissipation + dissipation - work;
    }

    double after, before, numerical_dissipation;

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
   * it can without a rise of that energy. Collective.
   */
  void
  relax_r(const FlowOperators &operators,
          const Levels        &v,
          const Stage         &stage,
          const EnergyLaw     &law,
          const EnergyBalance &balance,
          double               stabilization);
} // namespace savdg::internal
