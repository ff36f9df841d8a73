#pragma once

#include <savdg/simulation/reports/columns.h>
#include <savdg/simulation/reports/error_estimate.h>
#include <savdg/simulation/reports/recorder.h>
#include <savdg/simulation/reports/summary.h>

namespace savdg::internal
{
  /** What a run prints, keeps and writes. All functions are collective. */
  class RunOutput
  {
  public:
    /** Announces the run, and takes over its directory if it writes files. Keeps
     * references to all. */
    RunOutput(const Description            &problem,
              RunState                     &state,
              Columns                      &rows,
              std::optional<ErrorEstimate> &estimate,
              Console                      &console,
              Timings                      &timings);

    /** To be called whenever the solution, the mesh or the model has changed. */
    void
    note_change()
    {
      is_saved     = false;
      last_summary = nullptr;
    }

    /** Works out the row of the present state again, after a change that was no step. */
    void
    update_row();

    /** Writes the row of the last step, and keeps it. */
    void
    record_step();

    /** Writes the snapshots that are due, and estimates the error at their times. */
    void
    write_snapshots_due();

    /** Does nothing if the last checkpoint has the present state, or if there is no
     * directory. */
    void
    write_checkpoint();

    /** What finish() has put into summary.json, or else would. */
    nlohmann::ordered_json
    summary();

    /** Writes the last snapshot, checkpoint, summary and report. The report has this @p
     * title. */
    void
    finish(const std::string &title);

    /** Saves what can still be saved after a failure with this @p message. */
    void
    save_after_failure(const std::string &title, const std::string &message);

    /** The step at which the run started or resumed. */
    const std::uint64_t first_step;

    /** Present if the run writes files. */
    std::optional<Recorder> recorder;

    /** Only a Simulation keeps its rows. A column is NaN where a row lacks it. */
    std::optional<std::map<std::string, std::vector<double>>> columns;

    /** Null unless the run has been summed up, and has not changed since. */
    nlohmann::ordered_json last_summary;

  private:
    void
    keep(const Row &next);

    void
    estimate_error_at(double t);

    /** The errors by this run's own estimate or by a search; null if there are none. */
    const ErrorTable *
    errors() const;

    /** Says how the run has ended, and what its probes and integrals are then. */
    void
    tell_end();

    /** As summary.json has it; nothing before the end. */
    std::optional<std::string>
    status_at_end() const;

    /** The summary without the seconds, after @p guards have looked at the result. */
    nlohmann::ordered_json
    assess(const std::string &status, const std::string &error, Guards &guards);

    nlohmann::ordered_json
    with_seconds(nlohmann::ordered_json summary) const;

    void
    sum_up(const std::string &title, const std::string &status, const std::string &error);

    const Description            &problem;
    RunState                     &state;
    Columns                      &rows;
    std::optional<ErrorEstimate> &estimate;
    Console                      &console;
    Timings                      &timings;

    /** The row of the present state, if the run keeps or writes its rows. */
    Row row;

    /** When the error was last estimated for a snapshot that no recorder writes. */
    std::optional<double> last_estimate;

    bool is_saved = false;
  };
} // namespace savdg::internal
