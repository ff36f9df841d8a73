#include <savdg/solver/transform/rank_grid.h>

namespace savdg::internal
{
  namespace
  {

    std::size_t
    divided_up(const std::size_t a, const std::size_t b)
    {
      return (a + b - 1) / b;
    }

    /** If the items are few, those who get one are spread out, and so over the nodes of a
     * cluster. */
    std::vector<std::size_t>
    even_shares(const std::size_t n, const std::size_t n_shares)
    {
      std::vector<std::size_t> shares(n_shares);
      for (std::size_t i = 0; i < n_shares; ++i)
        shares[i] = divided_up(n * (i + 1), n_shares) - divided_up(n * i, n_shares);
      return shares;
    }

  } // namespace

  RankGrid::RankGrid(const Lattice     &lattice,
                     const unsigned int dim,
                     const unsigned int n_ranks)
    : n_ranks(n_ranks)
    , n_rows(n_ranks)
  {
    const auto work_with = [&, &cells = lattice.cells](const std::size_t columns) {
      // Half of a step passes on the cells, and half on the waves. Pencils take one more
      // exchange.
      const std::size_t rows     = n_ranks / columns;
      const std::size_t of_cells = cells[0] * divided_up(cells[1], columns) *
                                   divided_up(cells[2], rows),
                        of_waves = divided_up(cells[0], columns) *
                                   divided_up(cells[1], rows) * cells[2];
      return (columns > 1 ? 1.2 : 1) * static_cast<double>(of_cells + of_waves);
    };
    for (unsigned int columns = 2; dim == 3 && columns <= n_ranks; ++columns)
      if (work_with(columns) < work_with(n_columns))
        n_columns = columns;
    n_rows = n_ranks / n_columns;
  }

  RankGrid::Seat
  RankGrid::seat_of(const unsigned int rank) const
  {
    const std::size_t n_seats  = static_cast<std::size_t>(n_rows) * n_columns;
    const auto        n_before = static_cast<unsigned int>(rank * n_seats / n_ranks);
    if ((rank + 1) * n_seats / n_ranks == n_before)
      return {n_rows + rank - n_before, 0};
    return {n_before / n_columns, n_before % n_columns};
  }

  unsigned int
  RankGrid::rank_at(const Seat &seat) const
  {
    const std::size_t columns = n_columns;
    return divided_up((seat.row * columns + seat.column + 1) * n_ranks,
                      n_rows * columns) -
           1;
  }

  CountsAndOffsets
  RankGrid::split_by_rows(const std::size_t n, const unsigned int column) const
  {
    std::vector<std::size_t> shares = even_shares(n, n_rows);
    shares.resize(n_rows + (column == 0 ? n_ranks % n_columns : 0));
    return CountsAndOffsets(shares);
  }

  CountsAndOffsets
  RankGrid::split_by_columns(const std::size_t n) const
  {
    return CountsAndOffsets(even_shares(n, n_columns));
  }
} // namespace savdg::internal
