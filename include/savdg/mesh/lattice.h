#pragma once

#include <savdg/mesh/mesh.h>

#include <array>
#include <optional>

namespace savdg::internal
{
  /** A mesh seen as a box of equal cells. Directions that it lacks have one cell. */
  struct Lattice
  {
    std::array<std::size_t, 3> cells{1, 1, 1};
    std::array<double, 3>      spacing{1, 1, 1};
    std::array<double, 3>      origin{};
    std::array<bool, 3>        periodic{};

    /** Whether both ends are. find_lattice() leaves that to those who know the walls. */
    std::array<bool, 3> hinged{};

    /** The number of each owned cell, counted with x running fastest. */
    std::vector<std::size_t> owned;
  };

  /** The lattice of @p mesh, if it is one; the same verdict on all ranks. */
  std::optional<Lattice>
  find_lattice(const Mesh &mesh);
} // namespace savdg::internal
