#pragma once

#include <savdg/space/space.h>

namespace savdg::internal
{
  /** A point at which a function is wanted. */
  struct Probe
  {
    Position x;
    /** How far outside the mesh it may lie. */
    double reach = 0;
  };

  /**
   * The values of @p u at this rank's @p probes, on whichever rank their cells are; NaN
   * where no cell is in reach. Two meshes of one curved domain differ a little, so each
   * cell also reaches out by @p slack times its size.
   */
  std::vector<double>
  values_at(const Space              &space,
            const DofCoefficients    &u,
            const std::vector<Probe> &probes,
            double                    slack);

  /** The values of @p u at @p points inside the mesh. It is fast on a lattice. */
  std::vector<double>
  values_at(const Space                 &space,
            const DofCoefficients       &u,
            const std::vector<Position> &points);
} // namespace savdg::internal
