#pragma once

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
    ErrorEstimate(const Description   &problem,
                  RunState            &main,
                  const SpaceFunction &initial);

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

    /** The keys for summary.json. */
    nlohmann::ordered_json
    summary() const;

    /** The table and the advice, for the terminal. */
    std::string
    text() const;

  private:
    /** The errors are in the L2 norm, and relative to that of u. */
    struct Row
    {
      double time;
      double from_space;
      double from_time;
    };

    /** A finer run that fails ends the estimate with a warning, and not the main run. */
    void
    guarded(const std::function<void()> &work);

    /** The first row from which a finer run has another pattern. */
    std::optional<Row>
    first_drift() const;

    std::string
    advice() const;

    const Description      &problem;
    RunState               &main;
    std::optional<FinerRun> in_space, in_time;
    std::vector<Row>        rows;
  };
} // namespace savdg::internal
