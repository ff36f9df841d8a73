#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/space/form/other_bases.h>
#include <savdg/space/walls/wall_kind.h>

#include <map>

namespace savdg::internal
{
  /**
   * The real block system for (I + s^2 L^T L) u = f where L has terms on faces, in u and
   * q = s L u. With the form A_c of L and the penalty P of those terms, it is
   *
   *     | M + s^2 P   s A_c^T |
   *     | s A_c       -M      |.
   *
   * Each u comes just before its q. Eliminated together, they are as stable as one
   * complex unknown.
   */
  class BlockSystem
  {
  public:
    BlockSystem(const Space                    &space,
                const std::vector<FaceTermOfL> &face_terms,
                const CellBlockRows            &shares);

    /** Turns the @p rows of a cell's share of A - @p root M into those of this system. */
    void
    double_rows(std::size_t cell, Complex root, Eigen::MatrixXcd &rows) const;

    /** The unknowns that each cell couples. The rows of these shares have no entries. */
    std::vector<CellShare> shares;

  private:
    /** What the faces of a cell add to A_c and to P, in the basis of the shares. */
    struct CellTerms
    {
      Eigen::MatrixXd form, pinning;
    };

    std::map<std::size_t, CellTerms> by_cell;
  };
} // namespace savdg::internal
