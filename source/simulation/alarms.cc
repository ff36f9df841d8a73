#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/alarms.h>

#include <utility>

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
  Alarms::look(const CheckpointSettings &settings, const News &news, MPI_Comm comm)
  {
    constexpr double seconds_of_a_short_step = 0.1;
    const bool       is_long =
      std::exchange(since_last_call, {}).seconds() > seconds_of_a_short_step;
    if (n_calls_to_skip > 0)
      {
        --n_calls_to_skip;
        return false;
      }

    std::array<bool, 4> flags = {news.is_asked || has_signal() ||
                                   (settings.wall_time_limit > 0 &&
                                    since_start.seconds() > settings.wall_time_limit),
                                 !settings.interval && since_checkpoint.seconds() >
                                                         seconds_between_checkpoints,
                                 news.has_failed,
                                 news.is_watched || is_long || n_ranks(comm) == 1};
    MPI_Allreduce(MPI_IN_PLACE, flags.data(), flags.size(), MPI_CXX_BOOL, MPI_LOR, comm);
    const auto [must_stop, wants_checkpoint, has_failed, needs_every_look] = flags;
    is_stop_due                                                            = must_stop;
    is_checkpoint_due = wants_checkpoint;
    n_calls_to_skip   = needs_every_look || must_stop || has_failed ? 0 : 3;
    return has_failed;
  }

  bool
  Alarms::take_stop()
  {
    if (is_stop_due && !replaced_actions.empty())
      stop_requested = 0;
    return std::exchange(is_stop_due, false);
  }

  bool
  Alarms::take_checkpoint()
  {
    if (is_checkpoint_due)
      since_checkpoint = {};
    return std::exchange(is_checkpoint_due, false);
  }
} // namespace savdg::internal
