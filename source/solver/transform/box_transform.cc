#include <savdg/solver/transform/box_transform.h>

namespace savdg::internal
{
  BoxTransform::BoxTransform(const Space               &space,
                             const Lattice             &lattice,
                             const double               penalty,
                             const LineTransform::Basis basis)
    : slabs(space, lattice)
    , n_waves(lattice.cells)
    , comm(space.comm)
    , last(space.element.dim - 1)
  {
    const unsigned int degree = space.element.degree;

    for (unsigned int d = 0; d <= last; ++d)
      directions.emplace_back(
        Line{lattice.cells[d],
             lattice.spacing[d],
             lattice.periodic[d],
             assemble_line_blocks(degree, lattice.spacing[d], penalty),
             slabs.is_by_mode(d)},
        basis);

    // In 1D a row is one number, so rank 0 takes the only column.
    const unsigned int rank  = this_rank(comm);
    const unsigned int cut   = last > 0 ? last - 1 : 1;
    const Stretches    waves = split_evenly(lattice.cells[cut], comm);
    first_wave[cut]          = waves.starts[rank];
    n_waves[cut]             = waves.lengths[rank];

    row_shares                  = waves.times(lines_in_slab(last).n_faster / waves.total);
    const std::size_t own_share = row_shares.lengths[rank];
    slab_parts                  = row_shares.times(slabs.extents[last]);
    column_parts                = slabs.layers.times((degree + 1) * own_share);
    lines_in_column             = {own_share, 1};
  }

  LinesInArray
  BoxTransform::lines_in_slab(const unsigned int direction) const
  {
    LinesInArray lines{1, 1};
    for (unsigned int d = 0; d <= last; ++d)
      if (d != direction)
        (d < direction ? lines.n_faster : lines.n_slower) *= slabs.extents[d];
    return lines;
  }

  template <typename Copy>
  void
  BoxTransform::for_each_run(Copy copy) const
  {
    for (std::size_t row = 0; row < slabs.extents[last]; ++row)
      for (std::size_t rank = 0; rank < row_shares.lengths.size(); ++rank)
        {
          const int length = row_shares.lengths[rank];
          copy(row * row_shares.total + row_shares.starts[rank],
               slab_parts.starts[rank] + row * length,
               length);
        }
  }

  void
  BoxTransform::forward(CellField &moments, Eigen::VectorXd &coordinates)
  {
    for (unsigned int d = 0; d < last; ++d)
      directions[d].forward(lines_in_slab(d), moments.data(), moments.data());

    coordinates.resize(static_cast<Eigen::Index>(column_parts.total));
    if (n_ranks(comm) == 1)
      return directions[last].forward(
        lines_in_column, moments.data(), coordinates.data());

    message.resize(moments.size());
    for_each_run([&](const auto in_slab, const auto in_message, const int length) {
      message.segment(in_message, length) = moments.segment(in_slab, length);
    });
    exchange(message.data(), slab_parts, coordinates.data(), column_parts, comm);
    directions[last].forward(lines_in_column, coordinates.data(), coordinates.data());
  }

  void
  BoxTransform::backward(const Eigen::VectorXd &coordinates, CellField &coefficients)
  {
    coefficients.resize(static_cast<Eigen::Index>(slab_parts.total));
    if (n_ranks(comm) == 1)
      directions[last].backward(lines_in_column, coordinates.data(), coefficients.data());
    else
      {
        column.resize(coordinates.size());
        message.resize(coefficients.size());
        directions[last].backward(lines_in_column, coordinates.data(), column.data());
        exchange(column.data(), column_parts, message.data(), slab_parts, comm);
        for_each_run([&](const auto in_slab, const auto in_message, const int length) {
          coefficients.segment(in_slab, length) = message.segment(in_message, length);
        });
      }

    for (unsigned int d = last; d-- > 0;)
      directions[d].backward(lines_in_slab(d), coefficients.data(), coefficients.data());
  }
} // namespace savdg::internal
