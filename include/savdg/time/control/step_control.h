#pragma once

#include <savdg/time/control/speed_error.h>
#include <savdg/time/control/treatment_costs.h>
#include <savdg/time/stepper.h>

namespace savdg::internal
{
  /**
   * Chooses the steps from a start to the end time. With a tolerance they come from the
   * ladder Step size * 2^n, so that a direct solver meets few different matrices, and
   * they climb one rung at a time, which keeps BDF2 below its stable ratio of 1 +
   * sqrt(2). Implicit steps have a rung between each two of those.
   */
  class StepControl
  {
  public:
    static constexpr double most_steps = 1e12;

    /** What a resumed run needs in order to take the same steps. */
    struct Memory
    {
      /** 0 before the first step. */
      double step_size = 0;

      /** The steps still to take before trying a larger size. */
      unsigned int wait = 0;

      /** The scale for errors and changes of u. */
      double        largest_norm = 0;
      std::uint64_t n_rejected   = 0;

      /** Steps taken at the least size although their error was too large. */
      std::uint64_t n_forced = 0;

      /** The order to try next. */
      unsigned int order = 2;

      /** When u was last set from outside, and so may have been rough. */
      double restart_time = 0;

      /** Phi'' where u has gone beyond the range that was foreseen; else 0. */
      double curvature = 0;

      /** The treatment to try next. */
      Treatment treatment = Treatment::extrapolated;

      TreatmentCosts costs      = {};
      std::uint64_t  n_implicit = 0;

      SpeedError speed_error = {};

      /** The scale of each field alone, if there are several. */
      std::vector<double> largest_norms = {};

      /** The relative change of u since the last survey. */
      double unsurveyed = 0;
    };

    /** Throws a ParameterError. */
    StepControl(const Flow &flow, const Clock &start, const Memory &memory);

    /** Whether u and the forcing have come to rest, if the settings ask for that. */
    bool
    is_steady(const Stepper &stepper);

    /** The step to try next. It is cut short where it would pass @p stop_time. */
    Step
    proposal(const Clock &clock, double stop_time) const;

    /** Takes one step, after as many attempts as that takes, and returns it. */
    Step
    advance(Stepper &stepper, double stop_time);

    /** Takes one step of the given @p size, whatever its error. */
    Step
    advance_by(Stepper &stepper, double size);

    /** Takes the @p step of another run if its error allows that, and else smaller steps
     * up to its end. Stops at the first step that reaches @p until. */
    void
    follow(Stepper &stepper, const Step &step, double until);

    Memory memory;

  private:
    /** Comes before each step. It updates the scales, and has the solution surveyed if
     * that is due. */
    void
    look_at(Stepper &stepper);

    /** The factor with which the error of each field counts against the largest_norm. */
    Eigen::ArrayXd
    weights(double measure) const;

    void
    accept(History &history, const Attempt &attempt);

    /** Attempts steps until one may be taken, then takes and returns it. Throws an
     * InvalidState. */
    Step
    take_next(Stepper &stepper, double stop_time);

    /**
     * Just after a jump in u, both an extrapolation and a flow of fourth order overshoot,
     * and can leave the range of the potential. Euler's method does not extrapolate, and
     * in a longer step overshoots less. Takes and returns such a step if the
     * start is near and one works.
     */
    std::optional<Step>
    take_after_rough_start(Stepper &stepper, double stop_time);

    /** Attempts @p step. Returns nothing if that leads to an invalid state. */
    std::optional<StepTrial>
    try_out(Stepper &stepper, const Step &step) const;

    /** Sets the size and order to try next, and says whether the trial may be taken. */
    bool
    judge(const StepTrial &trial, const Splitting &splitting);

    /** Changes to the other treatment if that would advance the time at less cost. */
    void
    choose_treatment(const StepTrial &trial, const Stepper &stepper);

    void
    reject(double next_size);

    /** Looks at the Phi'' that u has met, since too small an S may have caused a
     * rejection. */
    void
    update_curvature(Stepper &stepper);

    /** Whether the waves of rough data may still be dying. */
    bool
    is_early(const Clock &clock) const;

    /** The highest rung up to @p size, or else the nearest bound. */
    double
    rung_below(double size) const;

    const Flow         &flow;
    const TimeSettings &settings;
    double              least;
    double              largest;

    /** The time after which the error of a step matters. Waves that die sooner need not
     * be followed, which spares a start from noise its tiny steps. */
    double horizon = 0;

    /** At a fixed step: when step 0 would have been, had all steps had this size. */
    double origin;
    /** When the forcing changes for the last time; found when u first comes to rest. */
    std::optional<double> end_of_forcing;

    /** Whether follow() has had to leave the other run's steps. */
    bool is_on_its_own = false;
  };
} // namespace savdg::internal
