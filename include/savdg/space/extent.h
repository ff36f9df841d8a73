#pragma once

#include <savdg/space/space.h>

#include <optional>

namespace savdg::internal
{
  /** The smallest box around a mesh. */
  struct Extent
  {
    Position lower{};
    Position upper{};
  };

  Extent
  extent_of(const Space &space);

  /** The length of the longest edge of each owned cell. */
  Eigen::VectorXd
  cell_widths(const Space &space);

  /** The least height of a cell over its edge in that direction: 1 if all are bricks. */
  double
  least_squareness(const Space &space);

} // namespace savdg::internal
