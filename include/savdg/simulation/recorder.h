#pragma once

#include <savdg/simulation/set_up.h>

namespace savdg::internal
{
  /** Decides what of a run goes into which file, and when. */
  class Recorder
  {
  public:
    /**
     * Takes over the output directory, and records the state that the run starts from.
     */
    Recorder(SetUp &run, Timings &timings, std::string title);

    /** The statistics of the last step. */
    void
    record_step(const Statistics &report, double adaptation_energy);

    void
    write_snapshots_due();

    bool
    is_checkpoint_due() const;

    void
    write_checkpoint();

    /** Writes the last snapshot and checkpoint, and then all that sums up the run. */
    void
    finish(Status status, const Stopwatch &since_start);

    /** Saves what can still be saved after @p error. */
    void
    finish_failed(const std::string &error, const Stopwatch &since_start);

  private:
    Row
    row_of(const Statistics &report, double adaptation_energy) const;

    double
    snapshot_interval() const;

    void
    write_snapshot(double time);

    void
    sum_up(const std::string &status,
           const std::string &error,
           const Stopwatch   &since_start);

    SetUp                        &run;
    Timings                      &timings;
    std::string                   title;
    std::optional<DirectoryClaim> claim;
    std::optional<Results>        results;
    Row                           last_row;
    std::uint64_t                 first_step;
    std::optional<Clock>          last_checkpoint;
    double                        first_time;
  };
} // namespace savdg::internal
