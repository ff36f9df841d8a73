#pragma once

#include <savdg/output/console.h>
#include <savdg/simulation/problem/settings.h>

#include <csignal>
#include <map>

namespace savdg::internal
{
  /** Turns signals and the wall clock into decisions that all ranks share. */
  class Alarms
  {
  public:
    enum class Signals
    {
      ignored,
      caught
    };

    explicit Alarms(Signals signals);

    Alarms(const Alarms &) = delete;
    Alarms &
    operator=(const Alarms &) = delete;

    ~Alarms();

    /**
     * Catches SIGINT, SIGTERM and SIGUSR1 from now on, for as long as this object lives.
     */
    void
    catch_signals();

    /** Whether a signal waits for wants_stop() on this rank. */
    bool
    has_signal() const;

    /** Whether a signal has come since the last call, the wall time is up, or a rank @p
     * is_asked to. */
    bool
    wants_stop(const CheckpointSettings &settings, bool is_asked, MPI_Comm comm);

    bool
    wants_checkpoint(const CheckpointSettings &settings, MPI_Comm comm);

  private:
    Stopwatch                       since_start;
    Stopwatch                       since_checkpoint;
    std::map<int, struct sigaction> replaced_actions;
  };
} // namespace savdg::internal
