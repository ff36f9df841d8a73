#include <savdg/base/dense.h>
#include <savdg/solver/direct/condensation.h>

namespace savdg::internal
{
  namespace
  {
    using Front = EliminationTree::Front;

    /** Only its upper triangle is used. */
    using FrontMatrix = Eigen::Map<Eigen::MatrixXcd>;

    /** @p positions has the place in the front of each of the share's unknowns. */
    void
    add_share(const Eigen::MatrixXcd &rows,
              const std::vector<int> &positions,
              FrontMatrix            &front)
    {
      for (Eigen::Index j = 0; j < rows.cols(); ++j)
        for (Eigen::Index i = 0; i < std::min(rows.rows(), j + 1); ++i)
          front(std::min(positions[i], positions[j]),
                std::max(positions[i], positions[j])) += rows(i, j);
    }

    /** Adds the packed @p triangle that an earlier front left over to the front. Its @p
     * positions ascend. */
    void
    add_remainder(const Complex          *triangle,
                  const std::vector<int> &positions,
                  FrontMatrix            &front)
    {
      for (std::size_t j = 0; j < positions.size(); ++j)
        {
          Complex *column = &front(0, positions[j]);
          for (std::size_t i = 0; i <= j; ++i)
            column[positions[i]] += *triangle++;
        }
    }

    /** Sets @p factor, and leaves the Schur complement in the last block of @p front. */
    void
    eliminate(Eigen::Ref<Eigen::MatrixXcd> front, Eigen::Map<Eigen::MatrixXcd> factor)
    {
      const Eigen::Index n_pivots = factor.rows(), n_rest = front.rows() - n_pivots;
      auto               pivots = front.topLeftCorner(n_pivots, n_pivots);
      const auto         beside = front.topRightCorner(n_pivots, n_rest);
      pivots.triangularView<Eigen::StrictlyLower>() = pivots.transpose();
      factor.leftCols(n_pivots).setIdentity();
      solve_in_place(pivots, factor.leftCols(n_pivots));

      // On so few pivots a product is several times as fast as substitution.
      pivots = -factor.leftCols(n_pivots).transpose();
      transposed_product(pivots, beside, factor.rightCols(n_rest));

      // Strips of columns skip most of the lower triangle.
      const Eigen::Index strip = std::clamp<Eigen::Index>(n_rest / 32 * 8, 16, 128);
      for (Eigen::Index first = 0; first < n_rest; first += strip)
        {
          const Eigen::Index width = std::min(strip, n_rest - first);
          front.block(n_pivots + first, n_pivots + first, width, width)
            .triangularView<Eigen::StrictlyLower>()
            .setZero();
          transposed_product(
            beside.leftCols(first + width),
            factor.middleCols(n_pivots + first, width),
            front.block(n_pivots, n_pivots + first, first + width, width),
            1);
        }
    }

    /** Room for @p size complex numbers in @p memory. */
    Complex *
    allocate(Eigen::VectorXd &memory, const std::size_t size)
    {
      resize_on_large_pages(memory, static_cast<Eigen::Index>(2 * size));
      return reinterpret_cast<Complex *>(memory.data());
    }

    PivotPanel
    panel_of(const Front &front, const int panel)
    {
      const int first = front.start_of(panel);
      return {front.start_of(panel + 1) - first,
              static_cast<int>(front.unknowns.size()) - first,
              &front.unknowns[first]};
    }
  } // namespace

  Condensation::Condensation(const EliminationTree &tree,
                             const CellRows        &cell_rows,
                             Eigen::VectorXcd      &remainder)
  {
    Eigen::VectorXd work_space;
    Complex        *next_factor = allocate(factors, tree.n_factor_entries);
    Complex *const  stack       = allocate(
      work_space, tree.n_waiting_entries + tree.largest_front * tree.largest_front);
    Complex *top = stack;

    std::vector<const Front *> unmerged;
    std::vector<int> position(tree.n_eliminated + tree.left_over.size()), positions;
    const auto       find_positions = [&](const auto first, const auto last) {
      positions.resize(last - first);
      std::transform(
        first, last, positions.begin(), [&](const int i) { return position[i]; });
    };
    Eigen::MatrixXcd rows;
    for (const Front &front : tree.fronts)
      {
        const int   size = static_cast<int>(front.unknowns.size());
        FrontMatrix matrix(stack + tree.n_waiting_entries, size, size);
        for (int j = 0; j < size; ++j)
          {
            position[front.unknowns[j]] = j;
            matrix.col(j).head(j + 1).setZero();
          }
        if (front.cell)
          {
            cell_rows(*front.cell, rows);
            find_positions(tree.places[*front.cell].begin(),
                           tree.places[*front.cell].end());
            add_share(rows, positions, matrix);
          }
        else
          for (int half = 0; half < 2; ++half, unmerged.pop_back())
            {
              find_positions(unmerged.back()->unknowns.begin() +
                               unmerged.back()->n_pivots,
                             unmerged.back()->unknowns.end());
              top -= triangle_size(positions.size());
              add_remainder(top, positions, matrix);
            }

        for (int number = 0; number < front.n_panels(); ++number)
          {
            const PivotPanel panel = panels.emplace_back(panel_of(front, number));
            eliminate(matrix.bottomRightCorner(panel.size, panel.size),
                      {next_factor, panel.n_pivots, panel.size});
            next_factor += static_cast<std::ptrdiff_t>(panel.n_pivots) * panel.size;
          }
        unmerged.push_back(&front);
        for (int j = front.n_pivots; j < size; ++j)
          top = std::copy(&matrix(front.n_pivots, j), &matrix(j, j) + 1, top);
      }
    remainder = Eigen::VectorXcd::Map(stack, top - stack);
  }

  void
  Condensation::forward(PairVector &values) const
  {
    pair_kernels().sweep_forward(
      panels, reinterpret_cast<const Complex *>(factors.data()), values.data());
  }

  void
  Condensation::backward(PairVector &values) const
  {
    pair_kernels().sweep_backward(
      panels,
      reinterpret_cast<const Complex *>(factors.data() + factors.size()),
      values.data());
  }
} // namespace savdg::internal
