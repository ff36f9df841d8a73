#include <savdg/base/collective.h>
#include <savdg/simulation/simulation.h>

namespace savdg::internal
{
  Simulation::Simulation(const Job &job, MPI_Comm comm)
    : alarms(comm)
    , set_up(job, comm)
    , job(job)
    , control(*set_up.control)
  {
  }

  Status
  Simulation::loop()
  {
    recorder->write_snapshots_due();
    while (!control.is_finished(integrator().clock()))
      {
        const Alarms::Alarm alarm = alarms.poll(set_up.settings.checkpoint);
        if (alarm == Alarms::Alarm::stop)
          return Status::interrupted;
        if (alarm == Alarms::Alarm::checkpoint || recorder->is_checkpoint_due())
          recorder->write_checkpoint();

        Timings::add(timings.steps, [&] { take_step(); });
        recorder->write_snapshots_due();
        if (control.is_steady(*set_up.stepper))
          return Status::steady;
      }
    return Status::completed;
  }

  void
  Simulation::take_step()
  {
    const auto adaptation_energy = set_up.adaptation->adapt_if_due(
      set_up.stepper, control.proposal(integrator().clock()).size);
    if (adaptation_energy)
      call_back(job.after_adaptation);

    control.advance(*set_up.stepper);
    const Statistics report = integrator().report();
    recorder->record_step(report, adaptation_energy.value_or(0));
    set_up.guards.watch(report, adaptation_energy.value_or(0));
    set_up.console.show_progress(report, set_up.settings.time.end_time);
    call_back(job.after_step);
  }

  void
  Simulation::call_back(const std::function<void(const State &)> &callback)
  {
    if (!callback)
      return;
    std::exception_ptr own_error;
    try
      {
        call_user_code(set_up.comm, [&] {
          try
            {
              callback(set_up.stepper->state());
            }
          catch (...)
            {
              own_error = std::current_exception();
              throw;
            }
        });
      }
    catch (const std::runtime_error &error)
      {
        // What a callback throws on all ranks alike is the user's own way out of run().
        if (!is_same_on_all_ranks(own_error, set_up.comm))
          throw RunError(std::string("a callback threw: ") + error.what());
        std::rethrow_exception(own_error);
      }
  }

  Status
  Simulation::run()
  {
    const Space       &space   = *set_up.stepper->space;
    const unsigned int ranks   = n_ranks(set_up.comm);
    Console           &console = set_up.console;
    console.say("savdg " + version() + ": " + set_up.settings.model.kinds.name() +
                " on " + std::to_string(space.n_cells) + " cells, " +
                std::to_string(space.n_dofs()) + " unknowns, solver " +
                name_of(set_up.stepper->solver.method) + ", " + std::to_string(ranks) +
                (ranks == 1 ? " rank" : " ranks"));
    recorder.emplace(set_up,
                     timings,
                     job.parameter_file.empty() ? "savdg" :
                                                  job.parameter_file.filename().string());
    set_up.guards.watch(integrator().report(), 0);

    Status status = Status::completed;
    try
      {
        if (!control.is_finished(integrator().clock()))
          integrator().prepare(control.proposal(integrator().clock()).size);
        timings.set_up = since_start.seconds();
        status         = loop();
        recorder->finish(status, since_start);
      }
    catch (const std::runtime_error &error)
      {
        // Other errors are known to this rank alone. Input that proves bad only now is a
        // failure.
        if (!is_on_all_ranks(error))
          throw;
        if (!set_up.stepper)
          throw RunError(std::string("the run failed on a new mesh, so only earlier "
                                     "checkpoints remain: ") +
                         error.what());

        const Clock      &clock = integrator().clock();
        const std::string message =
          "the run failed after step " + std::to_string(clock.step) +
          ", t = " + rounded_text(clock.time, 10) + ": " + error.what();
        recorder->finish_failed(message, since_start);
        throw RunError(message);
      }

    const std::string time = rounded_text(integrator().clock().time, 10);
    console.show_timings(timings, since_start.seconds());
    if (status == Status::interrupted)
      console.say("Stopped early at t = " + time +
                  ", with a checkpoint. Add --resume to go on.");
    if (status == Status::steady)
      console.say("Reached a steady state at t = " + time + ".");
    console.say(
      "Results: " + (set_up.settings.output.directory / file_names::report).string() +
      " and the files beside it");
    return status;
  }
} // namespace savdg::internal
