#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/flow_changes.h>
#include <savdg/simulation/resume.h>
#include <savdg/simulation/run.h>
#include <savdg/simulation/start.h>

#include <deal.II/grid/tria.h>

namespace savdg::internal
{
  namespace
  {
    Console::Voice
    voice_for(const Description &problem)
    {
      if (problem.writes_files)
        return Console::Voice::everything;
      return problem.caller == Caller::simulation ? Console::Voice::warnings :
                                                    Console::Voice::silent;
    }
  } // namespace

  Run::Run(const Job &given, MPI_Comm comm, const Caller caller, const Supplied &supplied)
    : alarms(caller == Caller::program ? Alarms::Signals::caught :
                                         Alarms::Signals::ignored)
    , found(search_accuracy(given, comm, caller, supplied, alarms))
    , problem(job, comm, caller, supplied)
    , console(voice_for(problem), job.prints_warnings, problem.comm)
    , state(
        problem.settings.parameters.locating([&] { return RunState(problem, console); }))
    , columns(problem, state)
    , has_solution(caller != Caller::integrator)
  {
    for (const std::string &message : problem.model_changes.messages)
      console.say(message);

    Start initial;
    problem.settings.parameters.locating([&] {
      if (!has_solution)
        make_stepper(
          problem, state, make_space(problem.first_mesh(), problem.settings.element));
      else if (job.resume)
        resume(problem, state);
      else
        initial = internal::start(job, problem, state, console);
      columns.check();
    });
    if (has_solution)
      warn_of_doubts(job, problem, state, initial.data_file);
    job.initial = {};
    job.initial_fields.clear();
    for (const std::string &warning : found.warnings)
      state.guards.warn(warning);
    state.errors_by_search = found.errors;
    if (job.estimate_error)
      estimate.emplace(problem, state, initial.functions);
  }

  RunOutput &
  Run::output()
  {
    if (!opened)
      {
        const Stepper &present = stepper();
        opened.emplace(problem, state, columns, estimate, console, timings);
        problem.resumed.reset();
        state.guards.watch(present, 0);
        state.adaptation_energy = 0;
        timings.set_up          = timings.since_start.seconds();
      }
    return *opened;
  }

  void
  Run::open()
  {
    if (opened && opened->recorder)
      opened->recorder->renew_claim();
    output();
  }

  void
  Run::offer_directory()
  {
    if (opened && opened->recorder)
      opened->recorder->offer_directory();
  }

  void
  Run::take_step(const std::optional<double> size, const double stop_time)
  {
    StepControl &control = *state.control;
    RunOutput   &out     = *opened;
    const Step   planned =
      size ? Step{*size, clock().time + *size, {}, 0, control.memory.treatment} :
               control.proposal(clock(), stop_time);
    if (clock().step == out.first_step)
      {
        stepper().integrator.prepare(planned);
        timings.set_up = timings.since_start.seconds();
      }
    out.write_snapshots_due();
    if (out.recorder &&
        (alarms.take_checkpoint() || out.recorder->is_checkpoint_due(clock())))
      out.write_checkpoint();

    // All that follows a change is done before the user's code is called, which may
    // throw.
    const auto follow = [&](const auto &...event) {
      out.note_change();
      if (estimate)
        Timings::add(timings.finer_runs, [&] { estimate->follow(event...); });
    };
    const Stopwatch since_step;
    const double    finer_runs_before = timings.finer_runs;
    const auto energy_change = state.adaptation.adapt_if_due(state.stepper, planned.size);
    timings.adapting += state.adaptation.is_on() ? since_step.seconds() : 0;
    if (energy_change)
      {
        state.adaptation_energy += *energy_change;
        follow(*state.adaptation.last_change, planned.size);
        call_back(job.after_adaptation);
      }
    follow(size ? control.advance_by(stepper(), *size) :
                  control.advance(stepper(), stop_time));
    is_interrupted = false;
    state.guards.watch(stepper(), state.adaptation_energy);
    out.record_step();
    state.adaptation_energy = 0;
    state.is_steady         = control.is_steady(stepper());
    console.show_progress(stepper().history.report(), problem.flow.time.end_time);
    call_back(job.after_step);
    timings.steps += since_step.seconds() - (timings.finer_runs - finer_runs_before);

    out.write_snapshots_due();
  }

  Status
  Run::run_until(const double time)
  {
    require_alike("the time to run until", exact_text(time), job.host, problem.comm);
    if (!std::isfinite(time) || time < clock().time * (1 - 1e-12))
      throw InputError("cannot run until t = " + rounded_text(time) +
                       ", since the time is " + rounded_text(clock().time));
    open();

    const TimeSettings &typed = problem.settings.time;
    if (const double end =
          std::clamp(time,
                     typed.end_time,
                     std::max(typed.end_time, StepControl::most_steps * typed.step_size));
        end != problem.flow.time.end_time && !clock().has_reached(time))
      {
        plan_steps(problem, state, typed.step_size, end);
        if (estimate)
          estimate->follow(problem.flow);
        state.is_steady = state.is_steady && state.control->is_steady(stepper());
      }
    is_interrupted = false;
    while (true)
      {
        const std::optional<Status> status = reason_to_stop(time);
        if (status && opened->recorder)
          opened->recorder->check_rows();
        if (status == Status::interrupted)
          opened->write_checkpoint();
        if (status)
          return *status;
        take_step(std::nullopt, time);
      }
  }

  void
  Run::step(const std::optional<double> size)
  {
    require_alike(
      "the size of the step", exact_text(size.value_or(0)), job.host, problem.comm);
    if (size && !(*size > 0 && std::isfinite(*size)))
      throw InputError("savdg needs a positive step");
    open();

    // An Integrator has no Step size but that of its first step.
    if (problem.supplied.options && clock().step == 0)
      plan_steps(
        problem,
        state,
        *size,
        std::min(problem.settings.time.end_time, StepControl::most_steps * *size));
    const double end_time = problem.settings.time.end_time;
    take_step(size, clock().has_reached(end_time) ? HUGE_VAL : end_time);
    look_at_alarms(false);
  }

  std::optional<Status>
  Run::reason_to_stop(const double stop_time)
  {
    if (state.event_time)
      return Status::event;
    if (state.is_steady)
      return Status::steady;
    if (clock().has_reached(stop_time))
      return Status::completed;
    if (!is_interrupted)
      {
        look_at_alarms(job.wants_stop && job.wants_stop());
        is_interrupted = alarms.take_stop();
      }
    return is_interrupted ? std::optional(Status::interrupted) : std::nullopt;
  }

  void
  Run::look_at_alarms(const bool is_asked_to_stop)
  {
    Recorder *recorder = opened && opened->recorder ? &*opened->recorder : nullptr;
    const Alarms::News news{is_asked_to_stop,
                            recorder != nullptr && recorder->has_lost_a_row(),
                            problem.caller != Caller::program || job.wants_stop ||
                              job.after_step};
    if (alarms.look(problem.settings.checkpoint, news, problem.comm) &&
        recorder != nullptr)
      recorder->check_rows();
  }

  bool
  Run::is_finished()
  {
    if (!problem.settings.time.stop_condition.empty())
      output();
    return reason_to_stop(problem.settings.time.end_time).has_value();
  }

  void
  Run::call_back(const std::function<void(const State &)> &callback) const
  {
    if (callback)
      call_users_callback(problem.comm, [&] { callback(stepper().state()); });
  }

  Stepper &
  Run::stepper() const
  {
    if (!has_solution)
      throw InputError("savdg::Integrator needs start() first");
    if (!state.stepper)
      throw RunError("the state was lost in a change of mesh that failed");
    if (const Space &space = *state.stepper->space;
        space.n_cells != count_cells(space.mesh))
      throw InputError("savdg needs the mesh changed through its own "
                       "execute_coarsening_and_refinement()");
    return *state.stepper;
  }

  Method
  Run::method() const
  {
    return state.stepper ? state.stepper->solver.method : stepper().solver.method;
  }

  void
  Run::start(const Supplied::ByField &initial)
  {
    has_solution = true;
    try
      {
        std::vector<InitialData> data;
        for (std::size_t i = 0; i < problem.flow.n_fields(); ++i)
          data.push_back(problem.data_of(initial, i, *stepper().space));
        stepper().start(data);
      }
    catch (...)
      {
        has_solution = false;
        throw;
      }
  }

  Status
  Run::run_to_end()
  {
    open();
    try
      {
        const Status status =
          run_until(std::max(clock().time, problem.settings.time.end_time));
        finish();
        return status;
      }
    catch (const std::runtime_error &error)
      {
        // Other errors are known to this rank alone. Input that proves bad only now is a
        // failure.
        if (!is_on_all_ranks(error))
          throw;
        if (!state.stepper)
          throw RunError(
            std::string(
              "the run failed on a new mesh, so only earlier checkpoints remain: ") +
            error.what());
        const std::string message =
          "the run failed after step " + std::to_string(clock().step) +
          ", t = " + rounded_text(clock().time, 10) + ": " + error.what();
        opened->save_after_failure(title(), message);
        throw RunError(message);
      }
  }

  void
  Run::finish()
  {
    open();
    stepper();
    opened->finish(title());
  }

  std::string
  Run::title() const
  {
    return job.parameter_file.empty() ? "savdg" : job.parameter_file.filename().string();
  }

  void
  Run::write_checkpoint()
  {
    if (!problem.writes_files)
      throw InputError("a checkpoint needs an Output/Directory");
    open();
    stepper();
    opened->write_checkpoint();
  }
} // namespace savdg::internal
