#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/space/clamped_walls.h>
#include <savdg/space/other_bases.h>

#include <map>

namespace savdg::internal
{
  /**
   * The system for (I + s^2 L^T L) u = f with clamped walls. Its unknowns are z = u + i s
   * q and its conjugate w, as if they were independent. Away from the walls each has the
   * usual complex system, so the elimination is as stable as that. A cell has all its z,
   * and then its w.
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
