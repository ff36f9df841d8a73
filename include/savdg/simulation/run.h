#pragma once

#include <savdg/simulation/alarms.h>
#include <savdg/simulation/error_estimate.h>
#include <savdg/simulation/recorder.h>
#include <savdg/simulation/set_up.h>

namespace savdg::internal
{
  /**
   * One run of a job, step by step. savdg::Simulation, savdg::run() and savdg::Integrator
   * are thin layers on it; simulation.h says what the functions of the same names do.
   */
  class Run
  {
  public:
    Run(const Job &job, MPI_Comm comm, Caller caller, const Supplied &supplied = {});

    /** For an Integrator, which may begin anew at any time. */
    void
    start(const CellFunction &initial);

    /** Of the size that the step control chooses, unless a @p size is given. */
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

    dealii::Vector<float>
    jump_indicator() const;

    void
    replace_u(const DofValues &u);

    /** Replaces u as Job::initial would at the start, on a mesh that resolves it. */
    void
    replace_u(const OwnInitial &data);

    /** Replaces u by the function that has this q. */
    void
    replace_q(const DofValues &q);

    const std::map<std::string, std::vector<double>> &
    statistics();

    void
    set_parameter(const std::string &path, const std::string &text);

    /** What finish() has put into summary.json, or else would. Collective in that case.
     */
    nlohmann::ordered_json
    summary();

    /** The same if the run has been summed up and has not changed since; else null. */
    const nlohmann::ordered_json &
    final_summary() const
    {
      return last_summary;
    }

    /** Until the next call that writes, a later run of this process may take the
     * directory. */
    void
    offer_directory();

    bool
    writes_files() const
    {
      return set_up.writes_files;
    }

    MPI_Comm
    communicator() const
    {
      return set_up.comm;
    }

    void
    catch_signals()
    {
      alarms.catch_signals();
    }

    /**
     * Throws an InputError if there is no state yet, or if the mesh was changed behind
     * our back.
     */
    Stepper &
    stepper() const;

    Method
    method() const;

    const Flow &
    flow() const
    {
      return set_up.flow;
    }

    const std::vector<std::string> &
    warnings() const
    {
      return set_up.guards.warnings();
    }

  private:
    /** Comes before each change. At first it announces the run and opens its output, and
     * later it makes sure that the directory is still this run's. */
    void
    open();

    void
    take_step(std::optional<double> size, double stop_time);

    /** To be called when u or the model was changed from outside. */
    void
    note_change();

    /** Why the run should stop on its way to @p stop_time, if it should. */
    std::optional<Status>
    reason_to_stop(double stop_time);

    void
    call_back(const std::function<void(const State &)> &callback) const;

    Row
    statistics_row() const;

    /** Writes the row of the last step, and keeps it. */
    void
    record();

    void
    keep(const Row &next);

    /** Writes them, and estimates the error at their times. */
    void
    write_snapshots_due();

    /** Unless the last checkpoint has the present state. */
    void
    save_state();

    void
    sum_up(const std::string &status, const std::string &error);

    /** Looks at the present state, lets @p guards warn, and says all but the seconds. */
    nlohmann::ordered_json
    assess(const std::string &status, const std::string &error, Guards &guards);

    nlohmann::ordered_json
    with_seconds(nlohmann::ordered_json summary) const;

    /** As summary.json has it; nothing before the end. */
    std::optional<std::string>
    status_at_end() const;

    /**
     * Saves what can still be saved after an error with this @p cause, and throws a
     * RunError.
     */
    [[noreturn]] void
    fail(const std::string &cause);

    const Clock &
    clock() const
    {
      return stepper().integrator.clock();
    }

    Stopwatch since_start;
    Job       job;

    /** Before the set-up, so that a signal during that is not lost. */
    Alarms  alarms;
    SetUp   set_up;
    Timings timings;

    std::optional<ErrorEstimate> estimate;

    /** Present once the run is open, if it writes files. */
    std::optional<Recorder> recorder;

    /** Of the present state, if the run keeps or writes its rows. */
    Row row;

    nlohmann::ordered_json last_summary;

    /** When the error was last estimated for a snapshot that no recorder writes. */
    std::optional<double> last_estimate;

    /** Set once the run is open. */
    std::optional<std::uint64_t> first_step;

    /** Only a Simulation keeps its rows. A column is NaN where a row lacks it. */
    std::optional<std::map<std::string, std::vector<double>>> columns;

    bool has_state;
    bool is_saved       = false;
    bool is_steady      = false;
    bool is_interrupted = false;

    /** What changes of mesh have done to the modified energy since the last step. */
    double adaptation_energy = 0;
  };
} // namespace savdg::internal
