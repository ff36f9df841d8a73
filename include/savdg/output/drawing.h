#pragma once

#include <savdg/output/frame.h>
#include <savdg/output/image.h>

namespace savdg::internal
{
  /**
   * Round limits around the values @p seen. If those have both signs, 0 lies in the
   * middle, where the color is white.
   */
  Span
  color_scale_for(const Span &seen);

  /** With axes, and a color bar unless it is a curve. */
  Image
  draw(const Frame &frame, const Span &scale);
} // namespace savdg::internal
