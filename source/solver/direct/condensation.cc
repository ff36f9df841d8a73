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

    /**
     * The same for the packed @p triangle that an earlier front left over. These
     * @p positions ascend.
     */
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

    struct PivotPanel
    {
      int n_pivots;

      /** Its pivots and all later unknowns of the front. */
      int        size;
      const int *unknowns;
    };

    SAVDG_SIMD_INLINE PivotPanel
    panel_of(const Front &front, const int panel)
    {
      const int first = front.start_of(panel);
      return {front.start_of(panel + 1) - first,
              static_cast<int>(front.unknowns.size()) - first,
              &front.unknowns[first]};
    }

    /**
     * A solve is bound by reading the factors, so it asks for them this many numbers
     * ahead.
     */
    constexpr int read_ahead = 512;

    /**
     * For each of @p n columns of a factor, adds its product with the @p pivots to the
     * value of its unknown.
     */
    template <int n>
    SAVDG_SIMD_INLINE void
    add_products(const double      *columns,
                 const int          n_pivots,
                 const ComplexPair *pivots,
                 const int         *unknowns,
                 ComplexPair       *values)
    {
      ComplexPair real[n] = {}, imaginary[n] = {};
      for (int i = 0; i < n_pivots; ++i)
        {
          __builtin_prefetch(columns + 2 * n * i + read_ahead + 2 * n * n_pivots);
#pragma GCC unroll 4
          for (int j = 0; j < n; ++j)
            {
              real[j] += columns[2 * (i + j * n_pivots)] * pivots[i];
              imaginary[j] += columns[2 * (i + j * n_pivots) + 1] * pivots[i];
            }
        }
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j)
        values[unknowns[j]] += real[j] + times_i(imaginary[j]);
    }

    /** The transpose: adds each column times the value of its unknown to @p sums. */
    template <int n>
    SAVDG_SIMD_INLINE void
    add_columns(const double      *columns,
                const int          n_pivots,
                const int         *unknowns,
                const ComplexPair *values,
                ComplexPair       *sums)
    {
      ComplexPair value[n], rotated[n];
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j)
        {
          value[j]   = values[unknowns[j]];
          rotated[j] = times_i(value[j]);
        }
      for (int i = 0; i < n_pivots; ++i)
        {
          __builtin_prefetch(columns - 2 * n * i - read_ahead);
          ComplexPair sum = sums[i];
#pragma GCC unroll 4
          for (int j = 0; j < n; ++j)
            {
              sum += columns[2 * (i + j * n_pivots)] * value[j];
              sum += columns[2 * (i + j * n_pivots) + 1] * rotated[j];
            }
          sums[i] = sum;
        }
    }

    SAVDG_SIMD_CLONES void
    sweep_forward(const std::vector<Front> &fronts,
                  const double             *factors,
                  ComplexPair              *values)
    {
      for (const Front &front : fronts)
        for (int panel = 0; panel < front.n_panels(); ++panel)
          {
            const auto [n, size, unknowns] = panel_of(front, panel);
            int j                          = n;
            for (; j + 4 <= size; j += 4)
              add_products<4>(
                factors + 2L * j * n, n, values + unknowns[0], unknowns + j, values);
            for (; j < size; ++j)
              add_products<1>(
                factors + 2L * j * n, n, values + unknowns[0], unknowns + j, values);
            factors += 2L * size * n;
          }
    }

    SAVDG_SIMD_CLONES void
    sweep_backward(const std::vector<Front> &fronts,
                   const double             *end_of_factors,
                   ComplexPair              *values)
    {
      ComplexPair   sums[Front::panel_width] = {};
      const double *factors                  = end_of_factors;
      for (auto front = fronts.rbegin(); front != fronts.rend(); ++front)
        for (int panel = front->n_panels(); panel-- > 0;)
          {
            const auto [n, size, unknowns] = panel_of(*front, panel);
            int j                          = size;
            factors -= 2L * j * n;
            for (; j >= 4; j -= 4)
              add_columns<4>(
                factors + 2L * (j - 4) * n, n, unknowns + j - 4, values, sums);
            for (; j >= 1; --j)
              add_columns<1>(
                factors + 2L * (j - 1) * n, n, unknowns + j - 1, values, sums);
            for (int i = 0; i < n; ++i)
              {
                values[unknowns[0] + i] = sums[i];
                sums[i]                 = ComplexPair{};
              }
          }
    }
  } // namespace

  Condensation::Condensation(const EliminationTree &tree,
                             const CellRows        &cell_rows,
                             Eigen::VectorXcd      &remainder)
    : tree(tree)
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
            const PivotPanel panel = panel_of(front, number);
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
    sweep_forward(tree.fronts, factors.data(), values.data());
  }

  void
  Condensation::backward(PairVector &values) const
  {
    sweep_backward(tree.fronts, factors.data() + factors.size(), values.data());
  }
} // namespace savdg::internal
