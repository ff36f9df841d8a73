#pragma once

#include <savdg/simulation/reports/error_table.h>
#include <savdg/simulation/reports/finer_run.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  /** Tells the error of u from space and from time, by comparing a run with two finer
   * ones. */
  class ErrorEstimate
  {
  public:
    /** Keeps references to @p problem and to the @p main run, which must be at its start.
     * Throws an InputError. */
    ErrorEstimate(const Description                &problem,
                  RunState                         &main,
                  const std::vector<SpaceFunction> &initial);

    /** Hands on to FinerRun::follow() what the main run has just done. */
    template <typename... Event>
    void
    follow(const Event &...event)
    {
      guarded([&] {
        in_space->follow(event...);
        in_time->follow(event...);
      });
    }

    /** Adds a row for a time within the last step, unless there is one. */
    void
    compare_at(double t);

    ErrorTable table;

  private:
    /** A finer run that fails ends the estimate with a warning, and not the main run. */
    void
    guarded(const std::function<void()> &work);

    const Description      &problem;
    RunState               &main;
    std::optional<FinerRun> in_space, in_time;
  };
} // namespace savdg::internal
