#pragma once

#include <savdg/space/space.h>

#include <optional>

namespace savdg::internal
{
  /**
   * A corner of a hinged wall that points into the domain, if there is one. In 3D it is
   * the middle of such an edge. Collective.
   */
  std::optional<Position>
  inward_hinged_corner(const Space &space, const Form &form);
} // namespace savdg::internal
