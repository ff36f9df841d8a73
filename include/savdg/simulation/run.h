#pragma once

#include <savdg/simulation/accuracy.h>
#include <savdg/simulation/alarms.h>
#include <savdg/simulation/reports/run_output.h>

namespace savdg::internal
{
  /**
   * One run of a job, with the one time loop. The program, savdg::Simulation,
   * savdg::Integrator and Python are thin layers on it; simulation.h says what the
   * functions of the same names do.
   */
  class Run
  {
  public:
    /** Checks the job, searches for its accuracy, and gets it ready for its next step,
     * but touches no output. Throws an InputError. */
    Run(const Job &job, MPI_Comm comm, Caller caller, const Supplied &supplied = {});

    /** Gives an Integrator its initial data. It may begin anew at any time. */
    void
    start(const Supplied::ByField &initial);

    /** Takes a step of the given @p size, or else of the size that the step control
     * chooses. */
    void
    step(std::optional<double> size = {});

    Status
    run_until(double time);

    bool
    is_finished();

    /** Runs to the end time and finishes. If that fails, it saves what it can. */
    Status
    run_to_end();

    void
    finish();

    void
    write_checkpoint();

    /**
     * Executes the flags on the triangulation, and returns the change of the modified
     * energy.
     */
    double
    change_mesh();

    void
    replace_u(std::size_t field, const DofCoefficients &u);

    /** Replaces fields as Job::initial and Job::initial_fields would at the start, on a
     * mesh that resolves them. */
    void
    replace_u(const OwnInitial &one, const OwnFields &named);

    void
    set_parameter(const std::string &path, const std::string &text);

    /** Opens the output if this is the first call. */
    RunOutput &
    output();

    /** The summary if the run has been summed up and has not changed since; else null. */
    nlohmann::ordered_json
    final_summary() const
    {
      return opened ? opened->last_summary : nlohmann::ordered_json();
    }

    /** Until the next call that writes, a later run of this process may take the
     * directory. */
    void
    offer_directory();

    /** Throws an InputError if there is no solution yet, or if the mesh was changed
     * behind our back. */
    Stepper &
    stepper() const;

    Method
    method() const;

    Timings timings;

    /** It comes before the set-up, so that a signal during that is not lost. */
    Alarms alarms;
    /** The job, with the settings that it needs for its accuracy if it asks for one. */
    FoundAccuracy found;
    Job          &job = found.job;

    Description problem;
    Console     console;
    RunState    state;

    /** Present if the job asks for it. */
    std::optional<ErrorEstimate> estimate;

  private:
    /** Comes before each change. It opens the output, or makes sure that the directory is
     * still this run's. */
    void
    open();

    void
    take_step(std::optional<double> size, double stop_time);

    /** Throws an InputError if an estimate of the error would have to follow this @p
     * change. */
    void
    require_no_estimate(const std::string &change) const;

    /** To be called when u or the model was changed from outside. */
    void
    note_outside_change();

    /** Throws a RunError if a row could not be written. */
    void
    look_at_alarms(bool is_asked_to_stop);

    /** Why the run should stop on its way to @p stop_time, if it should. */
    std::optional<Status>
    reason_to_stop(double stop_time);

    void
    call_back(const std::function<void(const State &)> &callback) const;

    std::string
    title() const;

    const Clock &
    clock() const
    {
      return stepper().history.clock;
    }

    Columns                  columns;
    std::optional<RunOutput> opened;
    bool                     has_solution;
    bool                     is_interrupted = false;
  };
} // namespace savdg::internal
