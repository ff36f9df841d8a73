#pragma once

#include <savdg/base/parallel/collective.h>
#include <savdg/mesh/lattice.h>

namespace savdg::internal
{
  /**
   * The ranks as a grid of rows and columns. A box is cut across its last direction into
   * a slab for each row. In 3D each slab is cut across y into a pencil for each column.
   * Ranks that do not fill a row get no cells.
   */
  class RankGrid
  {
  public:
    /** Takes the shape that leaves the busiest rank the least work. */
    RankGrid(const Lattice &lattice, unsigned int dim, unsigned int n_ranks);

    struct Seat
    {
      unsigned int row, column;
    };

    /** The ranks without cells lie evenly among the others. They count as further rows of
     * the first column. */
    Seat
    seat_of(unsigned int rank) const;

    unsigned int
    rank_at(const Seat &seat) const;

    /** An even split of @p n items among the ranks of a @p column. */
    CountsAndOffsets
    split_by_rows(std::size_t n, unsigned int column) const;

    CountsAndOffsets
    split_by_columns(std::size_t n) const;

    unsigned int n_ranks, n_rows, n_columns = 1;
  };
} // namespace savdg::internal
