#pragma once

#include <savdg/output/pictures/frame.h>
#include <savdg/output/pictures/image.h>

#include <cmath>

namespace savdg::internal
{
  /** What the frames of a run have shown so far, and the color scale that suits it. */
  class SeenValues
  {
  public:
    void
    note(const Frame &frame);

    /**
     * Round limits around all values. For a field of both signs 0 lies in the middle,
     * where the color is white, but not for one that only overshoots 0.
     */
    Span
    color_scale() const;

  private:
    Span all = {HUGE_VAL, -HUGE_VAL};

    /** The range without the lowest and the highest tenth of each frame's pixels. */
    Span bulk = all;
  };

  /** Draws each of the @p frames with axes, and on its entry of the @p scales. */
  Image
  draw(const Frames &frames, const std::vector<Span> &scales);
} // namespace savdg::internal
