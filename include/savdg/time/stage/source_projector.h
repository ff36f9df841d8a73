#pragma once

#include <savdg/space/data/fine_moments.h>

#include <optional>

namespace savdg::internal
{
  /**
   * Works out the moments of a source, so that its integral is right even where it is
   * finer than the mesh. Finding that out costs more than a step, so it is done at a few
   * times only. A source that was fine once is integrated adaptively from then on.
   */
  class SourceProjector
  {
  public:
    using Source = std::function<CellFunction(double t)>;

    /** Keeps references to @p source and @p space. */
    SourceProjector(const Source &source, const Space &space);

    /** Throws a RunError where the source is not finite. Collective. */
    DofMoments
    moments_at(double t);

    /** Set once the integral could not be trusted. */
    std::optional<std::string> warning;

    /** Whether the source was other than 0 at any sample so far. */
    bool was_seen = false;

  private:
    /** Samples the source densely, and notes what later times must do to see as much. */
    FineMoments
    search(const CellFunction &function);

    const Source &source;
    const Space  &space;

    /** Present once the Gauss points have proved too few. */
    std::optional<Sampling> sampling;

    std::uint64_t n_calls = 0, next_search = 0;

    /** The integral of |f| at the last call. */
    double last_size = 0;

    /** The greatest integral of |f| at a time that was searched. */
    double searched_size = 0;
  };
} // namespace savdg::internal
