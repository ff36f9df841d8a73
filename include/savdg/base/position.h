#pragma once

#include <array>
#include <string>

namespace savdg::internal
{
  /** A point in space. Directions that a domain lacks are zero. */
  using Position = std::array<double, 3>;

  /** Such as "x = 1, y = 0.5", for the first @p n_directions. */
  std::string
  position_text(const Position &x, unsigned int n_directions = 3);
} // namespace savdg::internal
