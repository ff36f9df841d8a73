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

  Alarms::Alarms(MPI_Comm comm)
    : comm(comm)
  {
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

  Alarms::Alarm
  Alarms::poll(const CheckpointSettings &settings)
  {
    Alarm own = Alarm::none;
    if (!settings.interval && since_checkpoint.seconds() > seconds_between_checkpoints)
      own = Alarm::checkpoint;
    if (stop_requested != 0 || (settings.wall_time_limit > 0 &&
                                since_start.seconds() > settings.wall_time_limit))
      own = Alarm::stop;

    const auto gravest = static_cast<Alarm>(max_over_ranks(static_cast<int>(own), comm));
    if (gravest == Alarm::checkpoint)
      since_checkpoint = {};
    return gravest;
  }
} // namespace savdg::internal
