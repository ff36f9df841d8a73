#pragma once

#include <cstdint>
#include <optional>

namespace savdg::internal
{
  struct Clock
  {
    /** Whether the time is @p t or later, but for rounding. */
    bool
    has_reached(const double t) const
    {
      return time >= t * (1 - 1e-15);
    }

    std::uint64_t step = 0;
    double        time = 0;

    /** The size of the step that led here; 0 at the start. */
    double step_size = 0;
  };

  /** Where a stage takes the derivative of the potential. */
  enum class Treatment
  {
    extrapolated, ///< at a u* from the known levels, as in the paper
    implicit      ///< at the u* that solves the fully implicit step
  };

  /** A step that is to be taken. */
  struct Step
  {
    double size;

    /** The end is given apart from the size, so that rounding does not add up. */
    double end_time;

    /**
     * The highest order to use. Without one the step has the scheme's order, even where
     * the history is too short for that.
     */
    std::optional<unsigned int> order = {};

    /** A Phi'' that u has met beyond the foreseen range, for the choice of S; else 0. */
    double curvature = 0;

    Treatment treatment = Treatment::extrapolated;
  };

} // namespace savdg::internal
