#include <savdg/base/parallel/collective.h>
#include <savdg/input/by_field.h>
#include <savdg/simulation/reports/recorder.h>
#include <savdg/time/history/dense_output.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * Whether a multiple of @p interval lies after @p last, and no later than @p clock.
     */
    bool
    has_passed_a_multiple(const double interval, const double last, const Clock &clock)
    {
      const double slack = 1e-6 * std::min(interval, clock.step_size);
      return std::floor((clock.time + slack) / interval) >
             std::floor((last + slack) / interval);
    }

    double
    snapshot_interval(const Settings &settings)
    {
      constexpr double default_number = 20;
      const double     end_time       = settings.time.end_time;
      return settings.output.interval.value_or(end_time > 0 ? end_time / default_number :
                                                              1);
    }
  } // namespace

  std::optional<double>
  snapshot_due(const Settings             &settings,
               const std::optional<double> last,
               const Clock                &clock)
  {
    const double interval = snapshot_interval(settings);
    if (interval == 0 || (last && !has_passed_a_multiple(interval, *last, clock)))
      return std::nullopt;
    if (!last || settings.time.tolerance == 0)
      return clock.time;

    // Variable steps are long, so there a snapshot is interpolated to its own time.
    const double after    = std::max(*last, clock.time - clock.step_size);
    const double multiple = interval * (1 + std::floor(after / interval + 1e-9));
    const bool   is_end_time =
      std::abs(multiple - settings.time.end_time) <= 1e-12 * multiple;
    return multiple < clock.time * (1 + 1e-12) && !is_end_time ? multiple : clock.time;
  }

  Recorder::Recorder(const Settings  &settings,
                     const Beginning &beginning,
                     Timings         &timings,
                     Console         &console)
    : settings(settings)
    , timings(timings)
    , comm(beginning.stepper.space->comm)
    , time_of_last_checkpoint(beginning.stepper.history.clock.time)
    , initial_file(settings.parameters.text_of("Initial condition/File"))
  {
    on_first_rank(comm, [&] { take_over_directory(beginning.resumed, console); });
    broadcast(initial_file, 0, comm);

    std::vector<double> snapshot_times;
    if (beginning.resumed)
      snapshot_times = beginning.resumed->checkpoint.header.notes.at("snapshot_times")
                         .get<std::vector<double>>();

    // parameters.prm must name the checkpoint that this run started from, not its own.
    results.emplace(settings.output,
                    settings.fields(),
                    beginning.remark + settings.parameters.as_file(
                                         {{"Initial condition/File", initial_file}}),
                    beginning.row,
                    snapshot_times,
                    comm);
  }

  void
  Recorder::take_over_directory(const std::optional<FoundCheckpoint> &resumed,
                                Console                              &console)
  {
    const Path &directory = settings.output.directory;
    claim.emplace(directory);
    remove_drafts(directory);
    // The names of the initial files that are among the earlier results, by field.
    PerField<std::optional<Path>> inputs = settings.initial.files;
    std::map<std::size_t, Path>   results_read;
    for (std::size_t i = 0; i < inputs.size(); ++i)
      if (inputs[i] && is_result_in(directory, *inputs[i]))
        results_read[i] = std::filesystem::weakly_canonical(*inputs[i]).filename();

    if (resumed)
      {
        // Under its old name a damaged checkpoint would push out the good one.
        if (resumed->damage)
          std::filesystem::rename(directory / file_names::checkpoint,
                                  directory / file_names::damaged_checkpoint);
        if (const std::string stored =
              resumed->checkpoint.header.notes.value("initial_file", "");
            !results_read.empty() && !stored.empty())
          initial_file = stored;
        return;
      }

    if (const auto aside = move_results_aside(directory))
      {
        console.say("Moved the earlier results to " +
                    (*settings.output.typed_directory / aside->filename()).string());
        for (const auto &[field, name] : results_read)
          inputs[field] = *aside / name;
        initial_file = text_of_files(inputs, settings.fields());
      }
  }

  void
  Recorder::offer_directory()
  {
    if (claim)
      claim->offer();
  }

  void
  Recorder::renew_claim()
  {
    on_first_rank(comm, [&] { claim->renew(); });
  }

  void
  Recorder::record(const Row &row)
  {
    results->record(row);
  }

  void
  Recorder::update_parameters(const std::string &remark)
  {
    results->write_parameters(
      remark + settings.parameters.as_file({{"Initial condition/File", initial_file}}));
  }

  std::vector<double>
  Recorder::write_snapshots_due(const Stepper &stepper, const Adaptation &adaptation)
  {
    const std::vector<double> &times = results->snapshots.times();
    std::vector<double>        written;
    while (const auto time =
             snapshot_due(settings,
                          times.empty() ? std::nullopt : std::optional(times.back()),
                          stepper.history.clock))
      write_snapshot(stepper, adaptation, written.emplace_back(*time));
    return written;
  }

  void
  Recorder::write_last_snapshot(const Stepper &stepper, const Adaptation &adaptation)
  {
    const double time = stepper.history.clock.time;
    if (snapshot_interval(settings) > 0 && results->snapshots.times().back() < time)
      write_snapshot(stepper, adaptation, time);
  }

  void
  Recorder::write_snapshot(const Stepper    &stepper,
                           const Adaptation &adaptation,
                           const double      time)
  {
    Timings::add(timings.output, [&] {
      const Space      &space = *stepper.space;
      const DenseOutput at_time(stepper, time);
      const FieldNames &names = settings.fields();
      Scene             scene{
        time,
        {},
        {{"rank",
                      Eigen::VectorXd::Constant(space.n_owned_cells, this_rank(space.comm))}}};
      std::vector<DofCoefficients> u;
      for (std::size_t i = 0; i < names.size(); ++i)
        scene.fields.push_back({names[i], u.emplace_back(at_time.u(i))});
      if (names.size() == 1 && names[0] != "q")
        scene.fields.push_back({"q", at_time.q()});
      if (adaptation.is_on())
        {
          const State state =
            state_of(stepper.flow, stepper.space, stepper.history.report(), u);
          scene.cell_data.push_back(
            {"level", cell_levels(space, adaptation.first_level)});
          scene.cell_data.push_back({"indicator", adaptation.indicator(state)});
        }
      results->snapshots.write(space, scene, u);
    });
  }

  bool
  Recorder::is_checkpoint_due(const Clock &clock) const
  {
    const double interval = settings.checkpoint.interval.value_or(0);
    return interval > 0 &&
           has_passed_a_multiple(interval, time_of_last_checkpoint, clock);
  }

  void
  Recorder::write_checkpoint(const Stepper     &stepper,
                             nlohmann::json     notes,
                             const std::string &saved_domain)
  {
    Timings::add(timings.checkpoints, [&] {
      const Space &space = *stepper.space;
      notes.update(
        {{"snapshot_times", results->snapshots.times()}, {"initial_file", initial_file}});
      results->sync();
      internal::write_checkpoint(settings.output.directory,
                                 {settings.geometry(),
                                  space.measure,
                                  {},
                                  {},
                                  {},
                                  notes,
                                  fingerprint_of(space.mesh),
                                  saved_domain,
                                  settings.fields()},
                                 space,
                                 stepper.stored());
    });
    time_of_last_checkpoint = stepper.history.clock.time;
  }

  void
  Recorder::sum_up(const Stepper                                 &stepper,
                   const std::function<nlohmann::ordered_json()> &summary,
                   const std::string                             &title)
  {
    // The summary is small and matters most, so it goes first, and again with the last
    // times.
    const nlohmann::ordered_json first = summary();
    results->write_summary(first);
    Timings::add(timings.output, [&] {
      results->snapshots.write_picture(
        *stepper.space, stepper.fields(), stepper.history.clock.time);
      results->write_report(title, first);
    });
    results->write_summary(summary());
  }
} // namespace savdg::internal
