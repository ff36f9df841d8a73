#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/space/clamped_walls.h>
#include <savdg/space/other_bases.h>

#include <map>

namespace savdg::internal
{
  /**
   * The real block system for (I + s^2 L^T L) u = f with clamped walls, in u and q = s L
   * u. With the form A_c of L and the penalty P on the walls, it is
   *
   *     | M + s^2 P   s A_c^T |
   *     | s A_c       -M      |.
   *
   * Each u comes just before its q. Eliminated together, they are as stable as one
   * complex unknown.
   */
  class ClampedSystem
  {
  public:
    ClampedSystem(const Space        &space,
                  const ClampedWalls &walls,
                  const SharesOfForm &shares);

    /** Turns the @p rows of a cell's share of A - @p root M into those of this system. */
    void
    double_rows(std::size_t cell, Complex root, Eigen::MatrixXcd &rows) const;

    /** Their rows have no entries. */
    std::vector<CellShare> shares;

  private:
    /** In the basis of the shares: (u, dv/dn) with a row for each v, and sigma (u, v). */
    struct WallTerms
    {
      Eigen::MatrixXd flux, pinning;
    };

    std::map<std::size_t, WallTerms> by_cell;
  };
} // namespace savdg::internal
