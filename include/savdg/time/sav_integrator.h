#pragma once

#include <savdg/solver/methods.h>
#include <savdg/state.h>
#include <savdg/time/energy_balance.h>

#include <cstdint>

namespace savdg::internal
{
  struct Clock
  {
    std::uint64_t step = 0;
    double        time = 0;

    /** Of the step that led here; 0 at the start. */
    double step_size = 0;
  };

  struct Step
  {
    double size;

    /** Given apart from the size, so that rounding does not add up. */
    double end_time;
  };

  /** What the schemes remember beside the solution. */
  struct SchemeMemory
  {
    /** The step after which the scheme last started afresh, without a history. */
    std::uint64_t restart_step = 0;
    /** Set once a change of step would have raised the energy of BDF2 at a fixed step. */
    bool has_varied_step = false;
  };

  /**
   * All that the schemes remember, in a form that outlives a back end, a mesh and a run.
   */
  struct History
  {
    struct Entry
    {
      DofValues moments;

      /** r over its definition. Unlike r, it stays valid if Phi, B or S change. */
      double r_ratio = 1;
    };

    Clock        clock;
    Entry        current;
    Entry        previous;
    SchemeMemory memory;
  };

  /** The equation and how to step it. */
  struct Flow
  {
    Model          model;
    double         penalty = 0;
    Forcing        forcing;
    TimeSettings   time;
    SolverSettings solver;
    Splitting      splitting;
  };

  /**
   * The SAV schemes. Each is the same stage, solve_stage(), for its own tau, base state
   * and extrapolation. A step that throws leaves the state as it was.
   */
  class SavIntegrator
  {
  public:
    /** Keeps references to all three. */
    SavIntegrator(const Flow &flow, const Space &space, Backend &backend);

    /**
     * Projects @p initial. As in the paper, r comes from the function, not its
     * projection.
     */
    void
    start(const CellFunction &initial);

    void
    restore(const History &history);

    /** After a change of operator or data, takes the next steps like the first ones. */
    void
    restart();

    const SchemeMemory &
    memory() const
    {
      return remembered;
    }

    /** |f|^2 and (f, u) for the present forcing f, by which a resume can tell that it
     * changed. */
    std::array<double, 2>
    forcing_signature() const;

    /** Lets the back end get ready for a next step of size @p dt. */
    void
    prepare(double dt);

    /** Works out a step without taking it. Throws an InvalidState if it goes too far. */
    void
    attempt(const Step &step);

    /**
     * An estimate of the error in u, in the L2 norm, that the step attempted would add.
     */
    double
    attempted_error() const;

    /** How much further from 1 it would take the ratio of r to its definition. */
    double
    attempted_drift() const;

    /** Takes the step last attempted. */
    void
    accept();

    /**
     * A new mesh leaves stiff modes out of balance, and Crank-Nicolson would let them
     * ring. This moves them to where the next stage wants them, and others by O(dt^3).
     */
    void
    settle(double dt);

    Statistics
    report() const;

    const Clock &
    clock() const
    {
      return now;
    }

    /** The L2 norm of the last step's change in u, over its size. */
    double
    rate_of_change() const;

    /**
     * The largest change of a coefficient in the last step, over the largest coefficient.
     */
    double
    relative_change() const;

    DofValues
    u() const;

    DofValues
    previous_u() const;

    /** u and q at a time within the last step, on a straight line between its ends. */
    std::array<DofValues, 2>
    u_and_q_at(double t) const;

    /** For History::Entry. */
    std::array<double, 2>
    r_ratios() const;

  private:
    /**
     * Solves (u - u0)/tau = -kappa L_h^2 u - S u - r b + f and r - r0 = (b, u - u0)/2.
     */
    struct Stage
    {
      double       tau;
      const Field &u0;
      double       r0;

      /** b is taken at u* = u^n + reach (u^n - u^(n-1)). */
      double reach;

      /**
       * The stage is this mix of the new level and the base: 1/2 for Crank-Nicolson, else
       * 1.
       */
      double implicitness;
    };

    void
    solve_stage(const Stage &stage, const Levels &v);

    /** Sets u and r of the new @p level from those of its stage. */
    template <typename Vector>
    void
    reach_new_level(const Stage &stage, const Vector &u, double r, Level &level) const;

    double
    crank_nicolson_step(const Levels &v, const Step &step, double ratio);

    /** BDF2 with a step @p ratio times the last. A ratio of 0 makes it backward Euler. */
    double
    backward_step(const Levels &v, const Step &step, double ratio);

    /** Relaxes r if that is wanted, records the energy, and returns the defect. */
    double
    close_step(const Levels &v, const EnergyBalance::Account &account) const;

    /** dt over the last step's size; 0 if that step is of no use for extrapolation. */
    double
    step_ratio(double dt) const;

    /** True if the energy went from @p before to a higher @p after although no source
     * acts. */
    bool
    has_risen(double before, double after) const;

    /** A step of BDF2 or Euler that does not raise the modified energy. */
    void
    attempt_backward_step(const Levels &v, const Step &step);

    /** (I + tau (kappa L_h^2 + S))^-1 is factor R, with R at sigma. */
    struct Resolvent
    {
      double factor;
      double sigma;
    };

    Resolvent
    resolvent(double tau) const;

    bool
    has_two_level_energy() const;

    const Field &
    right_hand_side(const Stage &stage, const Levels &v);

    void
    set_loads(Level &level, double t);

    /** Fills in what follows from u. */
    void
    complete(Level &level);

    void
    set_level(Level &level, const DofValues &moments, double t);

    double
    root_of(double potential_energy) const;

    /** Throws an InvalidState, with what the potential threw if that is the cause. */
    [[noreturn]] void
    refuse_state(const std::string &cause) const;

    const Flow      &flow;
    const Space     &space;
    Backend         &backend;
    GuardedPotential potential;
    NonlinearTerm    nonlinear_term;
    EnergyBalance    balance;
    LoadProjector    loads;

    Level        previous, current, next;
    Clock        now, attempted;
    SchemeMemory remembered, attempted_memory;
    double       defect           = 0;
    double       attempted_defect = 0;

    /** How far the step attempted extrapolated, in last steps. */
    double attempted_ratio = 0;

    Field phi_prime, base, forced_base;
  };
} // namespace savdg::internal
