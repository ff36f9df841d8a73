#include <savdg/solver/transform/pencils.h>

#include <numeric>

namespace savdg::internal
{
  Pencils::Pencils(const Space &space, const Lattice &lattice)
    : grid(lattice, space.element.dim, n_ranks(space.comm))
    , seat(grid.seat_of(this_rank(space.comm)))
    , layers(grid.split_by_rows(lattice.cells[space.element.dim - 1], seat.column))
    , strips(grid.split_by_columns(space.element.dim == 3 ? lattice.cells[1] : 1))
    , space(space)
  {
    arrange(lattice);
    plan_exchange(lattice);
  }

  void
  Pencils::arrange(const Lattice &lattice)
  {
    const Element             &element = space.element;
    const std::size_t          p       = element.degree + 1;
    std::array<std::size_t, 3> cells   = lattice.cells;
    if (element.dim == 3)
      cells[1] = strips.counts[seat.column];
    cells[element.dim - 1] = layers.counts[seat.row];

    std::array<std::size_t, 3> cell_strides{}, mode_strides{};
    for (std::size_t d = 0, stride = 1; d < element.dim; stride *= extents[d++])
      {
        extents[d]      = cells[d] * p;
        cell_strides[d] = stride * (is_by_mode(d) ? 1 : p);
        mode_strides[d] = stride * (is_by_mode(d) ? cells[d] : 1);
      }

    for (std::size_t z = 0; z < cells[2]; ++z)
      for (std::size_t y = 0; y < cells[1]; ++y)
        for (std::size_t x = 0; x < cells[0]; ++x)
          layout.cell_offsets.push_back(x * cell_strides[0] + y * cell_strides[1] +
                                        z * cell_strides[2]);

    const auto offset_of = [&](const Mode &mode) {
      return std::inner_product(
        mode.begin(), mode.end(), mode_strides.begin(), std::size_t(0));
    };
    for (const Mode &mode : Element{element.dim, Family::dgq, element.degree}.modes())
      layout.modes.push_back({element.tensor_index(mode), offset_of(mode)});
    for (const Mode &mode : element.modes())
      dof_offsets.push_back(offset_of(mode));
    layout.bricks = {
      lattice.spacing, lattice.origin, {}, cells, lattice.cells, lattice.periodic};
    layout.bricks->first[1]               = strips.offsets[seat.column];
    layout.bricks->first[element.dim - 1] = layers.offsets[seat.row];
  }

  void
  Pencils::plan_exchange(const Lattice &lattice)
  {
    const std::size_t cells_per_line = space.n_cells / layers.total / strips.total;
    std::vector<unsigned int> ranks;
    Eigen::RowVectorXd        numbers_in_pencil(space.n_owned_cells);
    for (const std::size_t number : lattice.owned)
      {
        const std::size_t x    = number % cells_per_line,
                          y    = number / cells_per_line % strips.total,
                          z    = number / cells_per_line / strips.total;
        const unsigned int row = layers.owner_of(z), column = strips.owner_of(y);
        numbers_in_pencil(ranks.size()) = static_cast<double>(
          x + cells_per_line * (y - strips.offsets[column] +
                                strips.counts[column] * (z - layers.offsets[row])));
        ranks.push_back(grid.rank_at({row, column}));
      }

    router                         = Router(ranks, space.comm);
    const Eigen::MatrixXd received = router.send(numbers_in_pencil);
    for (const double number : received.reshaped())
      received_offsets.push_back(layout.cell_offsets[static_cast<std::size_t>(number)]);
  }

  CellMoments
  Pencils::from_dofs(const DofMoments &values) const
  {
    const Eigen::MatrixXd cells = router.send(space.by_cell(values));
    CellMoments           field =
      CellMoments::zero(static_cast<Eigen::Index>(extents[0] * extents[1] * extents[2]));
    const double *next = cells.data();
    for (const std::size_t cell_offset : received_offsets)
      for (const std::size_t offset : dof_offsets)
        field.entries.data()[cell_offset + offset] = *next++;
    return field;
  }

  DofCoefficients
  Pencils::to_dofs(const CellCoefficients &values) const
  {
    Eigen::MatrixXd cells(dof_offsets.size(), received_offsets.size());
    double         *next = cells.data();
    for (const std::size_t cell_offset : received_offsets)
      for (const std::size_t offset : dof_offsets)
        *next++ = values.entries.data()[cell_offset + offset];
    cells = router.reply(cells);
    return DofCoefficients(cells.reshaped());
  }
} // namespace savdg::internal
