#pragma once

#include <savdg/time/control/step_trial.h>

#include <cstdint>

namespace savdg::internal
{
  /** Compares what explicit and implicit steps would cost for the same span of time. It
   * counts work and reads no clock, so a run can be repeated. */
  struct TreatmentCosts
  {
    /**
     * To be called with the @p trial of each step that is taken. Says whether the other
     * treatment should take over. @p rate is Stiffness::rate(), and no step may exceed
     * the @p largest.
     */
    bool
    favor_a_change(const StepTrial &trial, double rate, Method method, double largest);

    /** The iterations of recent implicit stages, over the fourth root of their condition
     * number. */
    double iteration_factor = 3;

    /** The steps until the next comparison. */
    std::uint64_t wait = 0;

    std::uint64_t n_changes = 0;
  };
} // namespace savdg::internal
