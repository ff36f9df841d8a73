#include <savdg/solver/transform/box_transform.h>

#include <numeric>

namespace savdg::internal
{
  BoxTransform::BoxTransform(const Space               &space,
                             const Lattice             &lattice,
                             const double               penalty,
                             const LineTransform::Basis basis)
    : pencils(space, lattice)
    , n_waves(lattice.cells)
    , comm(part_of(space.comm, pencils.seat.column, pencils.seat.row))
    , last(space.element.dim - 1)
    , is_alone(n_ranks(*comm) == 1)
  {
    const unsigned int degree = space.element.degree;

    share_errors(space.comm, [&] {
      for (unsigned int d = 0; d <= last; ++d)
        directions.emplace_back(
          Line{lattice.cells[d],
               lattice.spacing[d],
               lattice.periodic[d],
               lattice.hinged[d],
               assemble_line_blocks(degree, lattice.spacing[d], penalty),
               pencils.is_by_mode(d)},
          basis);
    });

    if (pencils.grid.n_columns > 1)
      {
        const CountsAndOffsets in_x = pencils.grid.split_by_columns(lattice.cells[0]);
        first_wave[0]               = in_x.offsets[pencils.seat.column];
        n_waves[0]                  = in_x.counts[pencils.seat.column];
        first_on_slab               = 1;
        row_exchange.emplace(pencils, in_x.times(degree + 1), degree + 1, space.comm);
      }

    // In 1D a row is one number, so rank 0 takes the only column.
    const unsigned int     rank = pencils.seat.row;
    const unsigned int     cut  = last > 0 ? last - 1 : 1;
    const CountsAndOffsets waves =
      pencils.grid.split_by_rows(lattice.cells[cut], pencils.seat.column);
    first_wave[cut] = waves.offsets[rank];
    n_waves[cut]    = waves.counts[rank];

    share_errors(space.comm, [&] {
      const std::size_t p = degree + 1;
      row_shares =
        waves.times(std::array<std::size_t, 3>{1, p, p * p * n_waves[0]}[last]);
      const std::size_t own_share = row_shares.counts[rank];
      column_parts                = pencils.layers.times((degree + 1) * own_share);
      lines_in_column             = {own_share, LinesInArray::Order::entry_by_entry};

      std::vector<int> sent = row_shares.times(pencils.extents[last]).counts;
      sent[rank] = column_parts.counts[rank] = 0;
      slab_parts = CountsAndOffsets({sent.begin(), sent.end()});
    });
    resize_on_large_pages(message, static_cast<Eigen::Index>(slab_parts.total));

    // In 2D a row is one line, and it takes several to fill the lanes.
    rows_at_once = std::array<std::size_t, 3>{1024, lanes_of(instruction_set()), 1}[last];
    rows.resize(static_cast<Eigen::Index>(rows_at_once * row_shares.total));
  }

  LinesInArray
  BoxTransform::lines_in(const std::size_t n_rows, const unsigned int direction) const
  {
    Assert(direction < last && (last == 1 || n_rows == 1), dealii::ExcInternalError());
    if (direction == 0)
      return {last == 1 ? n_rows : pencils.extents[1], LinesInArray::Order::line_by_line};
    return {row_shares.total / directions[1].eigenvalues.size(),
            LinesInArray::Order::entry_by_entry};
  }

  template <typename Copy>
  void
  BoxTransform::for_each_run(const std::size_t first_row,
                             const std::size_t n_rows,
                             Eigen::VectorXd  &own_column,
                             Copy              copy)
  {
    const std::size_t own_rank = pencils.seat.row;
    for (std::size_t rank = 0; rank < row_shares.counts.size(); ++rank)
      {
        double *part = rank == own_rank ? own_column.data() + column_parts.offsets[rank] :
                                          message.data() + slab_parts.offsets[rank];
        const std::size_t length = row_shares.counts[rank];
        for (std::size_t row = 0; row < n_rows; ++row)
          copy(rows.data() + row * row_shares.total + row_shares.offsets[rank],
               part + (first_row + row) * length,
               length);
      }
  }

  void
  BoxTransform::forward(const CellMoments &moments, Eigen::VectorXd &coordinates)
  {
    if (row_exchange)
      {
        slab.resize(moments.size());
        directions[0].forward(
          {pencils.extents[1] * pencils.extents[2], LinesInArray::Order::line_by_line},
          moments.entries.data(),
          slab.data());
        row_exchange->forward(slab);
      }

    resize_on_large_pages(coordinates, static_cast<Eigen::Index>(column_parts.total));
    for (std::size_t first = 0; first < pencils.extents[last]; first += rows_at_once)
      {
        const std::size_t n = std::min(rows_at_once, pencils.extents[last] - first);
        const double     *from =
          (row_exchange ? slab : moments.entries).data() + first * row_shares.total;
        double *to =
          is_alone ? coordinates.data() + first * row_shares.total : rows.data();
        if (last == 0)
          std::copy_n(from, n, to);
        for (unsigned int d = first_on_slab; d < last; ++d)
          directions[d].forward(lines_in(n, d), d == first_on_slab ? from : to, to);
        if (!is_alone)
          for_each_run(
            first,
            n,
            coordinates,
            [](const double *in_rows, double *in_message, const std::size_t length) {
              std::copy_n(in_rows, length, in_message);
            });
      }

    exchange(message.data(), slab_parts, coordinates.data(), column_parts, *comm);
    directions[last].forward(lines_in_column, coordinates.data(), coordinates.data());
  }

  void
  BoxTransform::backward(const Eigen::VectorXd &coordinates,
                         CellCoefficients      &coefficients)
  {
    Eigen::VectorXd &own_column = is_alone ? coefficients.entries : column;
    resize_on_large_pages(
      coefficients.entries,
      static_cast<Eigen::Index>(pencils.extents[last] * row_shares.total));
    resize_on_large_pages(own_column, coordinates.size());
    directions[last].backward(lines_in_column, coordinates.data(), own_column.data());
    exchange(own_column.data(), column_parts, message.data(), slab_parts, *comm);

    for (std::size_t first = 0; first < pencils.extents[last]; first += rows_at_once)
      {
        const std::size_t n    = std::min(rows_at_once, pencils.extents[last] - first);
        double           *to   = coefficients.entries.data() + first * row_shares.total;
        double           *from = is_alone ? to : rows.data();
        if (!is_alone)
          for_each_run(
            first,
            n,
            own_column,
            [](double *in_rows, const double *in_message, const std::size_t length) {
              std::copy_n(in_message, length, in_rows);
            });
        for (unsigned int d = last; d-- > first_on_slab;)
          directions[d].backward(lines_in(n, d), from, d == first_on_slab ? to : from);
        if (last == 0 && !is_alone)
          std::copy_n(from, n, to);
      }

    if (row_exchange)
      {
        row_exchange->backward(coefficients.entries);
        directions[0].backward(
          {pencils.extents[1] * pencils.extents[2], LinesInArray::Order::line_by_line},
          coefficients.entries.data(),
          coefficients.entries.data());
      }
  }
} // namespace savdg::internal
