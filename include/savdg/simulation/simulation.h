#pragma once

#include <savdg/simulation/alarms.h>
#include <savdg/simulation/recorder.h>
#include <savdg/time/step_control.h>

namespace savdg::internal
{
  /** The time loop. */
  class Simulation
  {
  public:
    Simulation(const Job &job, MPI_Comm comm);

    Status
    run();

  private:
    Status
    loop();

    void
    take_step();

    void
    call_back(const std::function<void(const State &)> &callback);

    SavIntegrator &
    integrator() const
    {
      return set_up.stepper->integrator;
    }

    Stopwatch               since_start;
    Alarms                  alarms;
    SetUp                   set_up;
    Timings                 timings;
    const Job              &job;
    StepControl            &control;
    std::optional<Recorder> recorder;
  };
} // namespace savdg::internal
