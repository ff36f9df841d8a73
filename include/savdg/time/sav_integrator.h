#pragma once

#include <savdg/space/initial_data.h>
#include <savdg/state.h>
#include <savdg/time/stage_solver.h>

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

    /**
     * The highest order to use. Without one the step has the scheme's order, even where
     * the history is too short for that.
     */
    std::optional<unsigned int> order = {};

    /** See Splitting::stabilization_for(). */
    double curvature = 0;
  };

  /** What the schemes remember beside the solution. */
  struct SchemeMemory
  {
    /** The step after which the scheme last started afresh, without a history. */
    std::uint64_t restart_step = 0;

    /**
     * Set once a change of step would have raised an energy that is proven for equal
     * steps only.
     */
    bool has_varied_step = false;

    /** The steps that were done again at a lower order, since they raised the energy. */
    std::uint64_t n_redone = 0;

    /** By how much B has been raised above that of the Splitting. */
    double added_shift = 0;
  };

  /**
   * All that the schemes remember, in a form that outlives a back end, a mesh and a run.
   */
  struct History
  {
    struct Entry
    {
      /** (u, phi) for each shape function phi. */
      DofValues moments;

      /** r over its definition. Unlike r, it stays valid if Phi, B or S change. */
      double r_ratio = 1;

      /** Of the step that led to this level; 0 if unknown. */
      double step_size = 0;

      /** What a conserved flow must keep, although a curved boundary may move. */
      std::optional<double> mean = {};
    };

    Clock clock;

    /** The present level comes first. There may be fewer than the scheme could use. */
    std::vector<Entry> levels;

    SchemeMemory memory = {};
  };

  /**
   * The SAV method in time. It keeps the time levels, asks the TimeScheme for the stage
   * of a step, and has the StageSolver pre-evaluate r and solve for u. A function that
   * throws leaves the state as it was.
   */
  class SavIntegrator
  {
  public:
    /** Keeps references to all three. */
    SavIntegrator(const Flow &flow, const Space &space, Backend &backend);

    /**
     * Projects @p initial, and sets the time to 0. For smooth data r comes from the
     * function itself, as in the paper, and else from its projection. Returns the number
     * of cells on which that projection had to be drawn into the range of the potential.
     */
    std::size_t
    start(const InitialData &initial);

    /** It takes up the flow's present Splitting. */
    void
    restore(const History &history);

    /** What restore() needs to bring back the present state. */
    History
    history() const;

    /** After a change of operator or data, takes the next steps like the first ones. */
    void
    restart();

    /** Like start(), but the time stays and r always takes its definition. */
    std::size_t
    replace_u(const InitialData &data);

    /** Lets the back end get ready for this next @p step. */
    void
    prepare(const Step &step);

    /** Works out a step without taking it. Throws an InvalidState if it goes too far. */
    void
    attempt(const Step &step);

    /** The order of the step attempted. */
    unsigned int
    attempted_order() const
    {
      return attempted.order;
    }

    /** The times of the levels that it has used, from the new one back. */
    std::vector<double>
    attempted_times() const;

    /**
     * Entry j is the L2 distance of the attempted u from the polynomial through j known
     * levels: the backward difference of order j, at equal steps. Entry 0 is the larger
     * scale() before and after. With a @p horizon, only what is left of a difference
     * after that time counts.
     */
    std::vector<double>
    attempted_differences(double horizon = 0);

    /**
     * How much further from 1 the step attempted would take the ratio of r to its
     * definition.
     */
    double
    attempted_drift() const;

    /**
     * By what share of its size the step attempted would raise the free energy, although
     * nothing drives the flow.
     */
    double
    attempted_rise() const;

    /** Takes the step last attempted. */
    void
    accept();

    /**
     * A new mesh leaves stiff modes out of balance, and Crank-Nicolson would let them
     * ring. This moves them to where a next step of size @p dt wants them, and other
     * modes by O(dt^3).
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

    const SchemeMemory &
    memory() const
    {
      return remembered;
    }

    const SourceProjector &
    source() const
    {
      return stage_solver.source();
    }

    /** B */
    double
    shift() const
    {
      return stage_solver.shift;
    }

    /** The number of known levels, which is 2 or more. */
    unsigned int
    history_length() const
    {
      return levels.size() - 1;
    }

    /** The present level has the @p age 1, as in a Mix. */
    const Level &
    known_level(const unsigned int age) const
    {
      Assert(age >= 1 && age <= history_length(),
             dealii::ExcIndexRange(age, 1, levels.size()));
      return levels[age];
    }

    DofValues
    u(unsigned int age = 1) const;

    /** u and q at a time within the last step, by a polynomial of that step's order. */
    std::array<DofValues, 2>
    u_and_q_at(double t) const;

    /**
     * The greatest Phi'' at the extremes of the present u, as far as the shift B could
     * bear an S that large.
     */
    double
    curvature_met() const;

    /** The L2 norm against which changes count: that of u, or of u less a conserved mean.
     */
    double
    scale(unsigned int age = 1) const;

    /** The L2 norm of the last step's change in u, over its size. */
    double
    rate_of_change() const;

    /**
     * The largest change of a coefficient in the last step, over the largest coefficient.
     */
    double
    relative_change() const;

    /**
     * |f|^2 and (f, u) for the present forcing f, by which a resume can tell that it
     * changed.
     */
    std::array<double, 2>
    forcing_signature() const;

  private:
    /** What attempt() has found beside the new level. */
    struct Attempt
    {
      Clock        clock;
      SchemeMemory memory;
      double       defect = 0;
      unsigned int order  = 1;
    };

    /** How a step is to be done. */
    struct Plan
    {
      enum class Kind
      {
        damped,   ///< see attempt_damped()
        starting, ///< see attempt_start()
        regular
      };

      /** That of the first stage. */
      double
      tau() const;

      Kind              kind;
      const TimeScheme &scheme;

      /** The trial level, and the known ones that are of use. */
      Levels    v;
      StepSizes dt;

      /** S */
      double stabilization;
    };

    /** Gives the levels and the stage solver another S, for as long as it lives. */
    class StabilizationOfStep;

    Plan
    plan(const Step &step);

    /** attempt() with the present B. Throws a ShiftTooSmall if the step needs more. */
    void
    attempt_with_shift(const Plan &plan, const Step &step);

    /** Raises B until this @p integral of the potential has ample room above -B. */
    void
    raise_shift_for(double integral);

    /**
     * Raises B if r^2 of a known level, with this @p stabilization, would be less than a
     * @p share of the size of the integral in it.
     */
    void
    keep_room_for_r(double share, double stabilization);

    /** Sets the trial level to the projection of @p data, all but its r. See start(). */
    std::size_t
    project(const InitialData &data, double t);

    /** Sets the new level of @p v, and returns the defect of the energy @p law. */
    double
    take_stage(const Stage     &stage,
               const EnergyLaw &law,
               const Levels    &v,
               double           end_time,
               bool             may_relax = true);

    /**
     * Two half-steps of backward Euler. They have the tau of Crank-Nicolson, and damp
     * what it lets ring.
     */
    void
    attempt_damped(const Step &step);

    /**
     * A step of third order that needs no history: Euler's method on three parts of the
     * step, improved by deferred correction. All its stages have one tau.
     */
    void
    attempt_start(const Plan &plan);

    /**
     * A step of the scheme. As long as that raises the modified energy, it is done again
     * with one order less. Euler's method is proven not to raise it.
     */
    void
    attempt_regular(const Plan &plan);

    /** Whether a scheme with an energy of its own has done the step, and kept to that. */
    bool
    attempt_with_own_energy(const Plan &plan);

    /** Whether the modified energy is that of TimeScheme::law(), and not the plain W. */
    bool
    uses_own_energy(const SchemeMemory &memory) const;

    /**
     * True if the trial step raised the modified energy above @p before although no
     * source acts.
     */
    bool
    has_risen_above(double before) const;

    /** Makes the trial level the present one, and all earlier ones copies of it. r gets
     * its definition, with this @p surplus added to r^2. */
    void
    forget_history(double surplus = 0);

    Levels
    all_levels();

    const Flow       &flow;
    const Space      &space;
    Backend          &backend;
    const TimeScheme &scheme;
    StageSolver       stage_solver;

    /** By age. The first is the trial level of a step. */
    std::vector<Level> levels;

    Clock        now;
    SchemeMemory remembered;
    double       defect     = 0;
    unsigned int last_order = 1;
    Attempt      attempted;

    /** Those of Plan, for the step attempted. */
    Levels    attempted_levels;
    StepSizes attempted_sizes;
  };
} // namespace savdg::internal
