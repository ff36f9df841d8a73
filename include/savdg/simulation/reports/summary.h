#pragma once

#include <savdg/simulation/run_state.h>

namespace savdg::internal
{
  /** Whether a summary may have a key of this @p name beside those of the last row. */
  bool
  is_key_of_summary(const std::string &name);

  /** What a summary needs to know beside the state. */
  struct Outcome
  {
    /** As summary.json has them. The error is empty unless the run has failed. */
    std::string status, error;

    /** The last row of statistics.csv. */
    const Row &row;

    /** The steps since the last start or resume. */
    std::uint64_t n_steps;

    /** The keys from the estimate of the error, if there is one. */
    nlohmann::ordered_json estimate;
  };

  /**
   * Looks at the present solution, lets @p guards warn of it, and gives the keys of
   * summary.json in their order, all but the last two for the seconds. Collective.
   */
  nlohmann::ordered_json
  summary_of(const Description &problem,
             const RunState    &state,
             const Outcome     &outcome,
             Guards            &guards,
             Timings           &timings);
} // namespace savdg::internal
