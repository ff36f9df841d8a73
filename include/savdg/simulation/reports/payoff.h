#pragma once

#include <savdg/simulation/run_state.h>

namespace savdg::internal
{
  /** Tells the user whether a uniform mesh of the finest cells would have been faster,
   * going by the clock. Collective. */
  std::string
  payoff_of_adapting(const Description &problem,
                     const RunState    &state,
                     const Timings     &timings);
} // namespace savdg::internal
