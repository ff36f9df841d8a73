#pragma once

#include <savdg/simulation/run_state.h>

namespace savdg::internal
{
  /** What a checkpoint must hold of a run, beside its History. Collective. */
  nlohmann::json
  checkpoint_notes(const Description &problem, const RunState &state);

  /** Gives @p state the mesh, the solution and the memory in the checkpoint of @p
   * problem. */
  void
  resume(Description &problem, RunState &state);
} // namespace savdg::internal
