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
  /** A few points, alike on all ranks, at which many functions on one space are wanted.
   */
  class FixedPoints
  {
  public:
    /** Keeps a reference to @p space. Collective. */
    FixedPoints(const Space &space, const std::vector<Position> &points);

    /** On a face this is the mean over the cells that meet there, and outside the mesh
     * NaN. Collective. */
    Eigen::VectorXd
    values(const DofCoefficients &u) const;

    /** The number of cells that have each point. */
    Eigen::VectorXd n_cells;

  private:
    struct Place
    {
      Eigen::Index point;
      std::size_t  cell;
      Position     unit;
    };

    const Space       &space;
    std::vector<Place> places;
  };
} // namespace savdg::internal
