#pragma once

#include <savdg/state.h>

#include <mpi.h>

#include <chrono>
#include <optional>
#include <string>

namespace savdg::internal
{
  class Stopwatch
  {
  public:
    double
    seconds() const
    {
      return std::chrono::duration<double>(std::chrono::steady_clock::now() - start)
        .count();
    }

  private:
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  };

  /** Where the wall time of a run went. */
  struct Timings
  {
    /** Adds the time that @p work takes to @p account. */
    template <typename Work>
    static void
    add(double &account, Work work)
    {
      const Stopwatch stopwatch;
      work();
      account += stopwatch.seconds();
    }

    Stopwatch since_start;

    double set_up      = 0;
    double steps       = 0;
    double output      = 0;
    double checkpoints = 0;

    /** The part of the steps that went into looking at the mesh and changing it. */
    double adapting = 0;

    /** The time in the runs that estimate the error. */
    double finer_runs = 0;
  };

  /** What a run prints. Only rank 0 speaks. */
  class Console
  {
  public:
    enum class Voice
    {
      silent,
      warnings,
      everything
    };

    Console(Voice voice, bool prints_warnings, MPI_Comm comm);
    Console(const Console &) = delete;
    Console &
    operator=(const Console &) = delete;
    ~Console();

    void
    say(const std::string &line);

    void
    warn(const std::string &warning);

    /** One line that rewrites itself on a terminal; a line now and then in a log. */
    void
    show_progress(const Statistics &report, double end_time);

    void
    show_timings(const Timings &timings, double total);

  private:
    void
    clear_progress();

    bool                  warns;
    bool                  speaks;
    bool                  is_terminal;
    bool                  shows_progress = false;
    std::optional<double> first_time;
    Stopwatch             stopwatch;
    double                next_progress = 0;
  };
} // namespace savdg::internal
