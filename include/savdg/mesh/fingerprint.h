#pragma once

#include <savdg/mesh/mesh.h>

namespace savdg::internal
{
  /**
   * A few sums over the coarse cells that change with their order, places, shapes and
   * neighbors. Unlike a hash of the coordinates, they allow for another machine's
   * rounding.
   */
  using Fingerprint = std::array<double, 4>;

  Fingerprint
  fingerprint_of(const Mesh &mesh);

  bool
  are_alike(const Fingerprint &first, const Fingerprint &second);
} // namespace savdg::internal
