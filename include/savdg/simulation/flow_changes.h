#pragma once

#include <savdg/simulation/run_state.h>

namespace savdg::internal
{
  // The changes of its Flow that a run takes between two steps. Each throws an InputError
  // if it cannot be made, and then leaves all as it was.

  /** Goes on with one parameter of the model changed by this @p assignment. */
  void
  change_model(Description &problem, RunState &state, const std::string &assignment);

  /** Chooses B, S and the limits of the steps as if the parameters had this Step size and
   * End time. */
  void
  plan_steps(Description &problem, RunState &state, double step_size, double end_time);
} // namespace savdg::internal
