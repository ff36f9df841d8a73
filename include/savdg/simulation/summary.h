#pragma once

#include <savdg/simulation/set_up.h>

/** The parts of summary.json, in their order there. */
namespace savdg::internal
{
  nlohmann::ordered_json
  summary_of(const Row &row);

  /** The jumps of the last @p u and its errors, of which it also tells the user. */
  nlohmann::ordered_json
  assess_solution(SetUp &run, const DofValues &u);

  /** What it took to do the last @p n_steps, and the warnings. */
  nlohmann::ordered_json
  account_of_work(SetUp &run, const Timings &timings, std::uint64_t n_steps);
} // namespace savdg::internal
