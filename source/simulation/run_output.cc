// How a run begins and ends: what it prints, and what it hands to the Recorder.

#include <savdg/base/collective.h>
#include <savdg/simulation/run.h>
#include <savdg/simulation/summary.h>

namespace savdg::internal
{
  void
  Run::open()
  {
    if (recorder)
      recorder->renew_claim();
    if (first_step)
      return;
    const Space       &space    = *stepper().space;
    const Supplied    &supplied = set_up.supplied;
    const unsigned int ranks    = n_ranks(set_up.comm);
    set_up.console.say(
      "savdg " + version() + ": " +
      (supplied.model ? "the program's model" : set_up.settings.model.kinds.name()) +
      " on " + std::to_string(space.n_cells) + " cells, " +
      std::to_string(space.n_dofs()) + " unknowns, solver " + name_of(method()) + ", " +
      std::to_string(ranks) + (ranks == 1 ? " rank" : " ranks"));

    const char *remark = supplied.dimension || set_up.has_own_initial_data ?
                           "# A program supplied a Problem or initial data too, so these "
                           "parameters alone may not repeat the run.\n" :
                           "";
    if (set_up.writes_files || columns)
      row = statistics_row();
    if (set_up.resumed)
      for (const auto &[name, value] : set_up.resumed->checkpoint.header.row())
        for (auto &[own_name, own_value] : row)
          own_value = own_name == name ? value : own_value;
    if (set_up.writes_files)
      recorder.emplace(set_up.settings,
                       Recorder::Beginning{stepper(), row, set_up.resumed, remark},
                       timings,
                       set_up.console);
    if (columns && recorder)
      for (StatisticsReader rows(set_up.settings.output.directory /
                                 file_names::statistics);
           const auto       stored = rows.next();)
        keep(*stored);
    else if (columns)
      keep(row);
    if (set_up.resumed)
      set_up.console.say("Resuming at step " + std::to_string(clock().step) +
                         ", t = " + rounded_text(clock().time, 10));
    set_up.resumed.reset();

    set_up.guards.watch(stepper(), 0);
    adaptation_energy = 0;
    timings.set_up    = since_start.seconds();
    first_step        = clock().step;
  }

  Row
  Run::statistics_row() const
  {
    return internal::statistics_row(
      stepper(),
      set_up.settings.output,
      set_up.adaptation->is_on() ? std::optional(adaptation_energy) : std::nullopt);
  }

  void
  Run::record()
  {
    if (!recorder && !columns)
      return;
    row = statistics_row();
    if (recorder)
      recorder->record(row);
    if (columns)
      keep(row);
  }

  void
  Run::keep(const Row &next)
  {
    const std::size_t n_before = (*columns)["step"].size();
    for (const auto &[name, value] : next)
      {
        std::vector<double> &column = (*columns)[name];
        column.resize(n_before, NAN);
        column.push_back(value);
      }
    for (auto &[name, column] : *columns)
      column.resize(n_before + 1, NAN);
  }

  const std::map<std::string, std::vector<double>> &
  Run::statistics()
  {
    if (!first_step)
      open();
    return columns.value();
  }

  void
  Run::write_snapshots_due()
  {
    std::vector<double> times;
    if (recorder)
      times = recorder->write_snapshots_due(stepper(), *set_up.adaptation);
    else if (estimate)
      while (const auto time = snapshot_due(set_up.settings, last_estimate, clock()))
        last_estimate = times.emplace_back(*time);
    for (const double time : times)
      if (estimate)
        Timings::add(timings.finer_runs, [&] { estimate->compare_at(time); });
  }

  void
  Run::offer_directory()
  {
    if (recorder)
      recorder->offer_directory();
  }

  void
  Run::save_state()
  {
    if (!recorder || is_saved)
      return;
    nlohmann::json notes = set_up.notes();
    notes["row"]         = row;
    recorder->write_checkpoint(stepper(), notes, set_up.saved_domain());
    is_saved = true;
  }

  void
  Run::write_checkpoint()
  {
    if (!set_up.writes_files)
      throw InputError("a checkpoint needs an Output/Directory");
    open();
    save_state();
  }

  Status
  Run::run_to_end()
  {
    open();
    try
      {
        const Status status =
          run_until(std::max(clock().time, set_up.settings.time.end_time));
        finish();
        return status;
      }
    catch (const std::runtime_error &error)
      {
        // Other errors are known to this rank alone. Input that proves bad only now is a
        // failure.
        if (!is_on_all_ranks(error))
          throw;
        fail(error.what());
      }
  }

  void
  Run::finish()
  {
    open();
    const bool is_early = !status_at_end();
    write_snapshots_due();
    if (estimate)
      Timings::add(timings.finer_runs, [&] { estimate->compare_at(clock().time); });
    if (recorder && !is_early)
      recorder->write_last_snapshot(stepper(), *set_up.adaptation);
    if (is_early || set_up.settings.checkpoint.interval != 0.)
      save_state();
    sum_up(status_at_end().value_or("interrupted"), "");
    offer_directory();

    Console          &console = set_up.console;
    const std::string time    = rounded_text(clock().time, 10);
    console.show_timings(timings, since_start.seconds());
    if (estimate)
      console.say(estimate->text());
    if (is_early)
      console.say("Stopped early at t = " + time + ", with a checkpoint. Add " +
                  words_of(job.host).resume + " to go on.");
    if (is_steady)
      console.say("Reached a steady state at t = " + time + ".");
    if (const std::optional<std::string> advice = set_up.adaptation->uniform_advice())
      console.say(*advice);
    console.say("Results: " +
                (set_up.settings.output.typed_directory.value_or("") / file_names::report)
                  .string() +
                " and the files beside it");
  }

  void
  Run::fail(const std::string &cause)
  {
    if (!set_up.stepper)
      throw RunError(
        "the run failed on a new mesh, so only earlier checkpoints remain: " + cause);
    const std::string message = "the run failed after step " +
                                std::to_string(clock().step) +
                                ", t = " + rounded_text(clock().time, 10) + ": " + cause;

    const auto try_to = [&](const std::string &task, const std::function<void()> &work) {
      try
        {
          work();
        }
      catch (const std::runtime_error &further)
        {
          if (cause.find(further.what()) == std::string::npos)
            set_up.guards.warn("could not " + task + ": " + further.what());
        }
    };
    try_to("save the last good state", [&] { save_state(); });
    try_to("sum up the run", [&] { sum_up("failed", message); });
    throw RunError(message);
  }

} // namespace savdg::internal
