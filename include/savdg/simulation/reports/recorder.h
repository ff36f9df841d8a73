#pragma once

#include <savdg/adapt/adaptation.h>
#include <savdg/output/checkpoint.h>
#include <savdg/output/console.h>
#include <savdg/output/directory.h>
#include <savdg/output/directory_claim.h>
#include <savdg/simulation/problem/settings.h>

namespace savdg::internal
{
  /**
   * The time of the next snapshot, if one is due within the step that led to @p clock.
   * @p last is that of the one before.
   */
  std::optional<double>
  snapshot_due(const Settings &settings, std::optional<double> last, const Clock &clock);

  /**
   * Decides what of a run goes into which file, and when. It sees the run only through
   * its arguments.
   */
  class Recorder
  {
  public:
    /** Where a run begins. */
    struct Beginning
    {
      const Stepper                        &stepper;
      const Row                            &row;
      const std::optional<FoundCheckpoint> &resumed;

      /** A comment for the top of parameters.prm. */
      std::string remark;
    };

    /**
     * Takes over the output directory. Keeps references to @p settings and @p timings.
     */
    Recorder(const Settings  &settings,
             const Beginning &beginning,
             Timings         &timings,
             Console         &console);

    /** Lets a later run of this process take the directory, until the collective
     * renew_claim(). */
    void
    offer_directory();

    void
    renew_claim();

    void
    record(const Row &row);

    /** Whether a row could not be written. Only rank 0 knows, until check_rows() throws
     * on all. */
    bool
    has_lost_a_row() const
    {
      return results->has_lost_a_row();
    }

    void
    check_rows()
    {
      results->check_rows();
    }

    /** Writes parameters.prm again, with a @p remark at its top. */
    void
    update_parameters(const std::string &remark);

    /** Returns their times. */
    std::vector<double>
    write_snapshots_due(const Stepper &stepper, const Adaptation &adaptation);

    /** One of the present state, unless there is one or none are wanted. */
    void
    write_last_snapshot(const Stepper &stepper, const Adaptation &adaptation);

    bool
    is_checkpoint_due(const Clock &clock) const;

    /** The @p notes and the @p saved_domain go into its header. */
    void
    write_checkpoint(const Stepper     &stepper,
                     nlohmann::json     notes,
                     const std::string &saved_domain);

    /** Writes summary.json, the last picture and the report. @p summary is asked twice.
     */
    void
    sum_up(const Stepper                                 &stepper,
           const std::function<nlohmann::ordered_json()> &summary,
           const std::string                             &title);

  private:
    /** On rank 0: claims the directory, and moves aside what must not be overwritten. */
    void
    take_over_directory(const std::optional<FoundCheckpoint> &resumed, Console &console);

    void
    write_snapshot(const Stepper &stepper, const Adaptation &adaptation, double time);

    const Settings               &settings;
    Timings                      &timings;
    MPI_Comm                      comm;
    std::optional<DirectoryClaim> claim;
    std::optional<Results>        results;
    double                        time_of_last_checkpoint;

    /**
     * Where Initial condition/File lies now. If it was one of the earlier results, it has
     * moved.
     */
    std::string initial_file;
  };
} // namespace savdg::internal
