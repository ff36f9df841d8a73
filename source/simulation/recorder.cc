#include <savdg/base/collective.h>
#include <savdg/simulation/recorder.h>
#include <savdg/simulation/summary.h>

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

  } // namespace

  Recorder::Recorder(SetUp &run, Timings &timings, std::string title)
    : run(run)
    , timings(timings)
    , title(std::move(title))
    , first_step(run.stepper->integrator.clock().step)
    , first_time(run.stepper->integrator.clock().time)
  {
    const Path &directory = run.settings.output.directory;
    std::string moved_input;
    on_first_rank(run.comm, [&] {
      claim.emplace(directory);
      if (run.resumed && run.resumed->damage)
        // Under its old name it would push out the good one.
        std::filesystem::rename(directory / file_names::checkpoint,
                                directory / file_names::damaged_checkpoint);
      const std::optional<Path> &input = run.settings.initial.file;
      const bool input_is_result       = input && is_result_in(directory, *input);
      const Path input_name =
        input_is_result ? std::filesystem::weakly_canonical(*input).filename() : "";
      if (run.resumed && input_is_result)
        moved_input = run.resumed->checkpoint.header.notes.value("initial_file", "");
      if (const auto aside = run.resumed ? std::nullopt : move_results_aside(directory))
        {
          run.console.say("Moved the earlier results to " + aside->string());
          if (input_is_result)
            moved_input = std::filesystem::absolute(*aside / input_name).string();
        }
    });
    // parameters.prm must name the checkpoint that this run started from, not its own.
    broadcast(moved_input, 0, run.comm);
    if (!moved_input.empty())
      run.settings.parameters.set_text("Initial condition/File", moved_input);

    const Statistics report = run.stepper->integrator.report();
    last_row                = row_of(report, 0);
    std::vector<double> snapshot_times;
    if (run.resumed)
      {
        const nlohmann::json &notes = run.resumed->checkpoint.header.notes;
        snapshot_times = notes.at("snapshot_times").get<std::vector<double>>();

        for (auto &[name, value] : last_row)
          for (const nlohmann::json &stored : notes.at("row"))
            if (stored[0] == name && stored[1].is_number())
              value = stored[1];
        run.console.say("Resuming at step " + std::to_string(report.step) +
                        ", t = " + rounded_text(report.time, 10));
        run.resumed.reset();
      }
    results.emplace(run.settings.output,
                    run.settings.parameters.as_file(),
                    last_row,
                    snapshot_times,
                    run.comm);
  }

  Row
  Recorder::row_of(const Statistics &report, const double adaptation_energy) const
  {
    const Space &space = *run.stepper->space;
    Row          row   = {{"step", report.step},
                          {"time", report.time},
                          {"step_size", report.step_size},
                          {"cells", space.n_cells},
                          {"unknowns", space.n_dofs()},
                          {"free_energy", report.free_energy},
                          {"modified_energy", report.modified_energy},
                          {"r", report.r},
                          {"r_ratio", report.r_ratio},
                          {"energy_residual", report.energy_residual},
                          {"u_mean", report.u_mean},
                          {"u_l2", report.u_l2}};
    if (run.adaptation->is_on())
      row.emplace_back("adaptation_energy", adaptation_energy);
    const State state = run.stepper->state();
    for (const std::string &name : run.settings.output.extra_columns)
      if (!value_in(row, name))
        call_user_code(run.comm, [&] {
          row.emplace_back(name, run.settings.output.statistics[name].evaluate(state));
        });
    return row;
  }

  void
  Recorder::record_step(const Statistics &report, const double adaptation_energy)
  {
    last_row = row_of(report, adaptation_energy);
    results->record(last_row);
  }

  double
  Recorder::snapshot_interval() const
  {
    const double end_time = run.settings.time.end_time;
    return run.settings.output.interval.value_or(end_time > 0 ? end_time / 20 : 1);
  }

  void
  Recorder::write_snapshots_due()
  {
    const std::vector<double> &times    = results->snapshots.times();
    const Clock               &clock    = run.stepper->integrator.clock();
    const double               interval = snapshot_interval();
    while (interval > 0 &&
           (times.empty() || has_passed_a_multiple(interval, times.back(), clock)))
      {
        // Variable steps are long, so there a snapshot is interpolated to its own time.
        double time = clock.time;
        if (!times.empty() && run.flow.time.tolerance > 0)
          {
            const double last     = std::max(times.back(), clock.time - clock.step_size);
            const double multiple = interval * (1 + std::floor(last / interval + 1e-9));
            if (multiple <
                std::min(clock.time * (1 + 1e-12), run.flow.time.end_time * (1 - 1e-12)))
              time = multiple;
          }
        write_snapshot(time);
      }
  }

  void
  Recorder::write_snapshot(const double time)
  {
    Timings::add(timings.output, [&] {
      const Space &space = *run.stepper->space;
      const auto [u, q]  = run.stepper->integrator.u_and_q_at(time);
      Scene scene{
        time,
        {{"u", u}, {"q", q}},
        {{"rank", Eigen::VectorXd::Constant(space.n_owned_cells, this_rank(run.comm))}}};
      if (run.adaptation->is_on())
        {
          scene.cell_data.push_back(
            {"level", cell_levels(space, run.adaptation->first_level)});
          scene.cell_data.push_back({"indicator",
                                     run.adaptation->indicator(state_of(
                                       space, run.stepper->integrator.report(), [&scene] {
                                         return scene.fields[0].values;
                                       }))});
        }
      results->snapshots.write(space, scene);
    });
  }

  bool
  Recorder::is_checkpoint_due() const
  {
    const double interval = run.settings.checkpoint.interval.value_or(0);
    return interval > 0 &&
           has_passed_a_multiple(interval,
                                 last_checkpoint ? last_checkpoint->time : first_time,
                                 run.stepper->integrator.clock());
  }

  void
  Recorder::write_checkpoint()
  {
    const SavIntegrator &integrator = run.stepper->integrator;
    if (last_checkpoint && last_checkpoint->step == integrator.clock().step)
      return;
    Timings::add(timings.checkpoints, [&] {
      const Space   &space = *run.stepper->space;
      nlohmann::json notes = run.notes();
      notes.update({{"snapshot_times", results->snapshots.times()}, {"row", last_row}});
      results->sync();
      internal::write_checkpoint(
        run.settings.output.directory,
        {run.settings.geometry(),
         space.measure,
         integrator.clock(),
         {integrator.known_level(1).r_ratio(), integrator.known_level(2).r_ratio()},
         notes,
         fingerprint_of(space.mesh),
         run.settings.domain.shapes.chosen().save()},
        space,
        integrator.u(),
        integrator.u(2));
    });
    last_checkpoint = integrator.clock();
  }

  void
  Recorder::finish(const Status status, const Stopwatch &since_start)
  {
    if (status != Status::interrupted && snapshot_interval() > 0 &&
        results->snapshots.times().back() < run.stepper->integrator.clock().time)
      write_snapshot(run.stepper->integrator.clock().time);
    if (status == Status::interrupted || run.settings.checkpoint.interval != 0.)
      write_checkpoint();
    sum_up(name_of<Status>(status,
                           {{"completed", Status::completed},
                            {"steady", Status::steady},
                            {"interrupted", Status::interrupted}}),
           "",
           since_start);
  }

  void
  Recorder::finish_failed(const std::string &error, const Stopwatch &since_start)
  {
    const auto try_to = [&](const std::string &task, const std::function<void()> &work) {
      try
        {
          work();
        }
      catch (const std::runtime_error &further)
        {
          if (error.find(further.what()) == std::string::npos)
            run.guards.warn("could not " + task + ": " + further.what());
        }
    };
    try_to("save the last good state", [&] { write_checkpoint(); });
    try_to("sum up the run", [&] { sum_up("failed", error, since_start); });
  }

  void
  Recorder::sum_up(const std::string &status,
                   const std::string &error,
                   const Stopwatch   &since_start)
  {
    const Space    &space = *run.stepper->space;
    const Clock    &clock = run.stepper->integrator.clock();
    const DofValues u     = run.stepper->integrator.u();

    nlohmann::ordered_json summary = {{"status", status}};
    if (!error.empty())
      summary["error"] = error;
    summary.update(summary_of(last_row));
    Timings::add(timings.output, [&] { summary.update(assess_solution(run, u)); });
    summary.update(account_of_work(run, timings, clock.step - first_step));

    const auto write_summary = [&] {
      summary.update({{"seconds_output", timings.output + timings.checkpoints},
                      {"seconds_total", since_start.seconds()}});
      results->write_summary(summary);
    };

    // The summary is small and matters most, so it goes first, and again with the last
    // times.
    write_summary();
    Timings::add(timings.output, [&] {
      results->snapshots.write_picture(space, u, clock.time);
      results->write_report(title, summary);
    });
    write_summary();
  }

} // namespace savdg::internal
