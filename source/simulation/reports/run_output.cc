#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/reports/payoff.h>
#include <savdg/simulation/reports/run_output.h>
#include <savdg/simulation/resume.h>

namespace savdg::internal
{
  RunOutput::RunOutput(const Description            &problem,
                       RunState                     &state,
                       Columns                      &rows,
                       std::optional<ErrorEstimate> &estimate,
                       Console                      &console,
                       Timings                      &timings)
    : first_step(state.clock().step)
    , problem(problem)
    , state(state)
    , rows(rows)
    , estimate(estimate)
    , console(console)
    , timings(timings)
  {
    const Stepper     &stepper = *state.stepper;
    const unsigned int ranks   = n_ranks(problem.comm);
    console.say("savdg " + version() + ": " +
                (problem.supplied.model ? "the program's model" :
                                          problem.settings.model.kinds.name()) +
                " on " + std::to_string(stepper.space->n_cells) + " cells, " +
                std::to_string(stepper.space->n_dofs() * problem.flow.n_fields()) +
                " unknowns, solver " + name_of(stepper.solver.method) + ", " +
                std::to_string(ranks) + (ranks == 1 ? " rank" : " ranks"));

    if (problem.caller == Caller::simulation)
      columns.emplace();
    update_row();
    if (problem.resumed)
      for (const auto &[name, value] : problem.resumed->checkpoint.header.row())
        for (auto &[own_name, own_value] : row)
          own_value = own_name == name ? value : own_value;

    const char *remark = problem.supplied.dimension || problem.has_own_initial_data ?
                           "# A program supplied a Problem or initial data too, so these "
                           "parameters alone may not repeat the run.\n" :
                           "";
    if (problem.writes_files)
      recorder.emplace(problem.settings,
                       Recorder::Beginning{stepper, row, problem.resumed, remark},
                       timings,
                       console);
    if (columns && recorder)
      for (StatisticsReader reader(problem.settings.output.directory /
                                   file_names::statistics);
           const auto       stored = reader.next();)
        keep(*stored);
    else if (columns)
      keep(row);
    if (problem.resumed)
      console.say("Resuming at step " + std::to_string(first_step) +
                  ", t = " + rounded_text(state.clock().time, 10));
  }

  void
  RunOutput::update_row()
  {
    if (problem.caller == Caller::integrator)
      return;
    row              = rows.row();
    state.event_time = rows.meets_stop_condition(row) ?
                         std::optional(state.event_time.value_or(state.clock().time)) :
                         std::nullopt;
  }

  void
  RunOutput::record_step()
  {
    const bool had_event = state.event_time.has_value();
    update_row();
    if (state.event_time && !had_event)
      state.event_time = rows.locate_event();
    if (recorder)
      recorder->record(row);
    if (columns)
      keep(row);
  }

  void
  RunOutput::keep(const Row &next)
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

  void
  RunOutput::estimate_error_at(const double t)
  {
    if (estimate)
      Timings::add(timings.finer_runs, [&] { estimate->compare_at(t); });
  }

  const ErrorTable *
  RunOutput::errors() const
  {
    if (estimate)
      return &estimate->table;
    return state.errors_by_search ? &*state.errors_by_search : nullptr;
  }

  void
  RunOutput::write_snapshots_due()
  {
    if (recorder)
      for (const double time :
           recorder->write_snapshots_due(*state.stepper, state.adaptation))
        estimate_error_at(time);
    else if (estimate)
      while (const auto time =
               snapshot_due(problem.settings, last_estimate, state.clock()))
        estimate_error_at(last_estimate.emplace(*time));
  }

  void
  RunOutput::write_checkpoint()
  {
    if (!recorder || is_saved)
      return;
    nlohmann::json notes = checkpoint_notes(problem, state);
    notes["row"]         = row;
    recorder->write_checkpoint(
      *state.stepper,
      notes,
      problem.supplied.mesh ? "" : problem.settings.domain.shapes.chosen().save());
    is_saved = true;
  }

  std::optional<std::string>
  RunOutput::status_at_end() const
  {
    if (state.event_time)
      return "event";
    if (state.is_steady)
      return "steady";
    if (state.clock().has_reached(problem.settings.time.end_time))
      return "completed";
    return std::nullopt;
  }

  nlohmann::ordered_json
  RunOutput::assess(const std::string &status, const std::string &error, Guards &guards)
  {
    return summary_of(
      problem,
      state,
      {status,
       error,
       row,
       state.clock().step - first_step,
       errors() != nullptr ? errors()->summary() : nlohmann::ordered_json::object()},
      guards,
      timings);
  }

  nlohmann::ordered_json
  RunOutput::with_seconds(nlohmann::ordered_json summary) const
  {
    summary.update({{"seconds_output", timings.output + timings.checkpoints},
                    {"seconds_total", timings.since_start.seconds()}});
    return summary;
  }

  nlohmann::ordered_json
  RunOutput::summary()
  {
    if (!last_summary.is_null())
      return last_summary;
    estimate_error_at(state.clock().time);

    // What is amiss now may pass, such as the jumps of noise, so the run keeps no
    // warning.
    Guards for_now = state.guards;
    return with_seconds(assess(status_at_end().value_or("unfinished"), "", for_now));
  }

  void
  RunOutput::sum_up(const std::string &title,
                    const std::string &status,
                    const std::string &error)
  {
    const nlohmann::ordered_json found = assess(status, error, state.guards);
    if (found.contains("l2_error"))
      console.say("L2 error " + rounded_text(found["l2_error"], 6) + ", largest error " +
                  rounded_text(found["linf_error"], 6));
    last_summary = with_seconds(found);
    if (recorder)
      recorder->sum_up(
        *state.stepper, [&] { return last_summary = with_seconds(found); }, title);
  }

  void
  RunOutput::finish(const std::string &title)
  {
    const Settings &settings = problem.settings;
    const bool      is_early = !status_at_end();
    write_snapshots_due();
    estimate_error_at(state.clock().time);
    if (recorder && !is_early)
      recorder->write_last_snapshot(*state.stepper, state.adaptation);
    if (is_early || settings.checkpoint.interval != 0.)
      write_checkpoint();
    sum_up(title, status_at_end().value_or("interrupted"), "");
    if (recorder)
      recorder->offer_directory();

    tell_end();
  }

  void
  RunOutput::tell_end()
  {
    const Settings   &settings = problem.settings;
    const std::string time     = rounded_text(state.clock().time, 10);
    console.show_timings(timings, timings.since_start.seconds());
    if (errors() != nullptr)
      console.say(errors()->text());
    if (!status_at_end())
      console.say("Stopped early at t = " + time + ", with a checkpoint. Add " +
                  words_of(settings.host).resume + " to go on.");
    if (state.is_steady)
      console.say("Reached a steady state at t = " + time + ".");
    if (state.event_time)
      console.say(settings.time.stop_condition +
                  " came true at t = " + rounded_text(*state.event_time, 7) + ".");
    for (const std::string &name : settings.output.measured_names(settings.fields()))
      console.say(joined(
        {name, "=", rounded_text(value_in(row, name).value(), 7), "at t =", time}, " "));
    if (recorder && state.adaptation.account.levels > 0)
      console.say(payoff_of_adapting(problem, state, timings));
    console.say(
      "Results: " +
      (settings.output.typed_directory.value_or("") / file_names::report).string() +
      " and the files beside it");
  }

  void
  RunOutput::save_after_failure(const std::string &title, const std::string &message)
  {
    const auto try_to = [&](const std::string &task, const std::function<void()> &work) {
      try
        {
          work();
        }
      catch (const std::runtime_error &further)
        {
          if (message.find(further.what()) == std::string::npos)
            state.guards.warn("could not " + task + ": " + further.what());
        }
    };
    try_to("save the last good state", [&] { write_checkpoint(); });
    try_to("sum up the run", [&] { sum_up(title, "failed", message); });
  }
} // namespace savdg::internal
