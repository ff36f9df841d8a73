/** Parameters that several built-in domains declare. This needs only the public API. */
#pragma once

#include <savdg/section.h>

namespace savdg::internal
{
  /**
   * Well above the lengths whose powers leave the range of single precision in pictures.
   */
  constexpr double least_length = 1e-15;

  inline void
  add_radius(const Section &section, double &radius)
  {
    section.with_default("6*pi").add(
      "Radius",
      radius,
      "Of the ball, sphere or cylinder; the larger one of the torus.",
      least_length,
      1e9);
  }

  inline void
  add_periodic(const Section &section, std::array<bool, 3> &periodic)
  {
    section.add(
      "Periodic", periodic, "The periodic directions of the box, such as x, y.");
  }
} // namespace savdg::internal
