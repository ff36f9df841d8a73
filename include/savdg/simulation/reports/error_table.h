#pragma once

#include <savdg/simulation/reports/adviser.h>

#include <nlohmann/json.hpp>

#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** The estimated errors of u at the snapshots of a run. They are in the L2 norm, and
   * relative to that of u. */
  struct ErrorTable
  {
    struct Row
    {
      double time;
      double from_space;
      double from_time;
    };

    /** Two patterns that have nothing in common lie about 1.4 apart. */
    static constexpr double distance_of_other_patterns = 0.3;

    /** The keys for summary.json. */
    nlohmann::ordered_json
    summary() const;

    /** The table and the advice, for the terminal. */
    std::string
    text() const;

    /** The first row from which a finer run has another pattern. */
    std::optional<Row>
    first_drift() const;

    std::vector<Row> rows;

    /** What would lower each error by a factor of 10. */
    Remedy in_space, in_time;

    /** The outcome of a search for an accuracy, if the table comes from one. */
    struct Search
    {
      double accuracy;
      bool   is_met;

      /** The time of the last snapshot up to which all are within the accuracy. */
      double       holds_until;
      unsigned int n_runs;
    };
    std::optional<Search> search = {};

  private:
    std::string
    advice() const;
  };
} // namespace savdg::internal
