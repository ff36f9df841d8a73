#include <savdg/base/collective.h>
#include <savdg/simulation/alarms.h>

namespace savdg::internal
{
  namespace
  {
    constexpr double seconds_between_checkpoints = 600;

    volatile std::sig_atomic_t stop_requested = 0;

    void
    request_stop(int)
    {
      stop_requested = 1;
    }
  } // namespace

  Alarms::Alarms(const Signals signals, MPI_Comm comm)
    : comm(comm)
  {
    if (signals == Signals::caught)
      catch_signals();
  }

  void
  Alarms::catch_signals()
  {
    if (!replaced_actions.empty())
      return;
    stop_requested    = 0;
    const auto handle = [&](const int signal, void (*handler)(int)) {
      struct sigaction action = {};
      action.sa_handler       = handler;
      action.sa_flags         = SA_RESTART;
      sigaction(signal, &action, &replaced_actions[signal]);
    };
    for (const int signal : {SIGINT, SIGTERM, SIGUSR1})
      handle(signal, request_stop);

    // A closed log must not end a run, and a file-size limit is a write error like
    // others.
    for (const int signal : {SIGPIPE, SIGXFSZ})
      handle(signal, SIG_IGN);
  }

  Alarms::~Alarms()
  {
    for (const auto &[signal, action] : replaced_actions)
      sigaction(signal, &action, nullptr);
  }

  bool
  Alarms::wants_stop(const CheckpointSettings &settings, const bool is_asked)
  {
    const bool catches_signals = !replaced_actions.empty();
    const bool must_stop       = holds_on_any_rank(
      is_asked || (catches_signals && stop_requested != 0) ||
      (settings.wall_time_limit > 0 && since_start.seconds() > settings.wall_time_limit));
    if (must_stop && catches_signals)
      stop_requested = 0;
    return must_stop;
  }

  bool
  Alarms::wants_checkpoint(const CheckpointSettings &settings)
  {
    const bool is_due =
      !settings.interval &&
      holds_on_any_rank(since_checkpoint.seconds() > seconds_between_checkpoints);
    if (is_due)
      since_checkpoint = {};
    return is_due;
  }

  bool
  Alarms::holds_on_any_rank(const bool condition) const
  {
    return max_over_ranks(condition ? 1 : 0, comm) > 0;
  }
} // namespace savdg::internal
