#pragma once

#include <savdg/time/start_up.h>

namespace savdg::internal
{
  /**
   * The SAV method in time. It asks the TimeScheme for the stage of a step, and has the
   * StageSolver pre-evaluate r and solve for u. It writes only the trial level of the
   * History, and may raise B; to take the step is up to the caller. All functions are
   * collective.
   */
  class SavIntegrator
  {
  public:
    /** Keeps references to both. */
    SavIntegrator(FlowOperators &operators, History &history);

    /** Works out a step. Throws an InvalidState if it goes too far. */
    Attempt
    attempt(const Step &step);

    /** Factors ahead of time what attempt() would have to. */
    void
    prepare(const Step &step);

    /**
     * A new mesh leaves stiff modes out of balance, and Crank-Nicolson would let them
     * ring. This moves them to where a next step of size @p dt wants them, and other
     * modes by O(dt^3).
     */
    void
    damp_stiff_modes(double dt);

    /** Whether the modified energy is that of TimeScheme::law(), and not the plain W. */
    bool
    uses_own_energy(const SchemeMemory &memory) const;

  private:
    /** How a step is to be done. */
    struct Plan
    {
      enum class Kind
      {
        damped,    ///< by StartUp::damped_step()
        corrected, ///< by StartUp::corrected_step()
        regular
      };

      Kind              kind;
      const TimeScheme &scheme;

      /** The trial level, and the known ones that are of use. */
      Levels    v;
      StepSizes dt;

      Stabilizations stabilization;
    };

    Plan
    plan(const Step &step);

    /** attempt() with the present B. Throws a ShiftTooSmall if the step needs more. */
    Attempt
    attempt_with_shift(const Plan &plan, const Step &step);

    /**
     * Fills in @p attempt by a step of the @p used scheme. As long as that raises the
     * modified energy, it is done again with one order less. Euler's method is proven not
     * to raise it.
     */
    void
    take_regular_step(const TimeScheme &used, Attempt &attempt);

    /** Whether a step must solve for the chemical potential of a mobility that varies. An
     * extrapolated one acts as inertia, with which u may coast on where the mobility
     * vanishes. */
    bool
    may_coast(const StepSizes &dt) const;

    /** Where Newton's method starts in an implicit @p stage. */
    Mix
    first_guess(const Stage &stage, const Attempt &attempt) const;

    /** Whether the trial level has a modified energy above @p before, although nothing
     * drives the flow. */
    bool
    has_risen_above(double before) const;

    FlowOperators    &operators;
    History          &history;
    const Flow       &flow;
    const TimeScheme &scheme;
    StageSolver       stage_solver;
  };
} // namespace savdg::internal
