#pragma once

#include <savdg/time/stage/flow_operators.h>
#include <savdg/time/stage/stage_system.h>

#include <vector>

namespace savdg::internal
{
  /**
   * Lets a back end that iterates stop early, at a residual far below the error of the
   * step. The energy law of a relaxing flow needs only that the stage holds when tested
   * with u - u0, and one Galerkin step restores that.
   */
  namespace inexact_stage
  {
    /** Whether the stages of these @p operators may be solved so. */
    bool
    applies(const FlowOperators &operators);

    /** The relative residual that suits a step after the @p present level. It is 0 where
     * the solves should be exact. */
    double
    allowed_residual(const FlowOperators &operators, const Level &present);

    /** Sets the extrapolation_error of the new level. Collective. */
    void
    note_error(const FlowOperators &operators, const Stage &stage, const Levels &v);

    /**
     * Scales the @p change u - u0 of each field so that the @p system holds when tested
     * with it, and returns the r that goes with that. Collective.
     */
    double
    correct(const FlowOperators &operators,
            const StageSystem   &system,
            std::vector<Field>  &change);
  } // namespace inexact_stage
} // namespace savdg::internal
