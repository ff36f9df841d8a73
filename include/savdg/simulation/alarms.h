#pragma once

#include <savdg/output/console.h>
#include <savdg/simulation/settings.h>

#include <csignal>

namespace savdg::internal
{
  /** Turns signals and the wall clock into decisions that all ranks share. */
  class Alarms
  {
  public:
    enum class Alarm
    {
      none,
      checkpoint,
      stop
    };

    /** Catches SIGINT, SIGTERM and SIGUSR1 for as long as it lives. */
    explicit Alarms(MPI_Comm comm);
    Alarms(const Alarms &) = delete;
    Alarms &
    operator=(const Alarms &) = delete;
    ~Alarms();

    Alarm
    poll(const CheckpointSettings &settings);

  private:
    MPI_Comm                        comm;
    Stopwatch                       since_start;
    Stopwatch                       since_checkpoint;
    std::map<int, struct sigaction> replaced_actions;
  };
} // namespace savdg::internal
