#include <savdg/base/parallel/collective.h>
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

  Alarms::Alarms(const Signals signals)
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
  Alarms::has_signal() const
  {
    return !replaced_actions.empty() && stop_requested != 0;
  }

  bool
  Alarms::wants_stop(const CheckpointSettings &settings,
                     const bool                is_asked,
                     MPI_Comm                  comm)
  {
    const bool catches_signals = !replaced_actions.empty();
    const bool must_stop =
      holds_on_any_rank(is_asked || has_signal() ||
                          (settings.wall_time_limit > 0 &&
                           since_start.seconds() > settings.wall_time_limit),
                        comm);
    if (must_stop && catches_signals)
      stop_requested = 0;
    return must_stop;
  }

  bool
  Alarms::wants_checkpoint(const CheckpointSettings &settings, MPI_Comm comm)
  {
    const bool is_due =
      !settings.interval &&
      holds_on_any_rank(since_checkpoint.seconds() > seconds_between_checkpoints, comm);
    if (is_due)
      since_checkpoint = {};
    return is_due;
  }

} // namespace savdg::internal
