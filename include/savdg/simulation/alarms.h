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

    /** Whether a signal waits for take_stop() on this rank. */
    bool
    has_signal() const;

    /** What this rank brings to a look(). */
    struct News
    {
      /** A program wants the run to stop. */
      bool is_asked;
      /** The rank has an error that all must learn of. */
      bool has_failed;
      /** A program follows each step, so none may pass without a look. */
      bool is_watched;
    };

    /**
     * Shares the signals, the clocks and the @p news of the ranks in one reduction, and
     * returns whether any has failed. Where steps are very short, only every fourth call
     * does. Collective.
     */
    bool
    look(const CheckpointSettings &settings, const News &news, MPI_Comm comm);

    /** Whether the last look found a new signal, the wall time up, or a rank that was
     * asked. */
    bool
    take_stop();

    bool
    take_checkpoint();

  private:
    Stopwatch                       since_start, since_checkpoint, since_last_call;
    unsigned int                    n_calls_to_skip = 0;
    bool                            is_stop_due = false, is_checkpoint_due = false;
    std::map<int, struct sigaction> replaced_actions;
  };
} // namespace savdg::internal
