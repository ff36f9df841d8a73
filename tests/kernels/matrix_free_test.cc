#include <savdg/kernels/multigrid_kernels.h>
#include <savdg/kernels/operator_kernels.h>

#include "arrays.h"

namespace savdg::internal
{
  namespace
  {
    // These tests take one batch of cells. A matrix of pairs has a row for each point,
    // and four columns for each cell. A matrix of factors has one column for each cell.

    template <typename Number>
    std::vector<Number>
    table_of(const MatrixXd &factors)
    {
      std::vector<Number> table = as_vector<Number>(factors.transpose());
      table.resize(table.size() + 4);
      return table;
    }

    /** Multiplies the @p pairs by every @p stride-th row of @p factors, from @p first on.
     */
    MatrixXd
    scaled(const MatrixXd &pairs,
           const MatrixXd &factors,
           const Index     first  = 0,
           const Index     stride = 1)
    {
      return MatrixXd::NullaryExpr(
        pairs.rows(), pairs.cols(), [&](const Index q, const Index j) {
          return pairs(q, j) * factors(first + q * stride, j / 4);
        });
    }

    /**
     * The operator with random tables. Face f of each cell meets face f ^ 1 of the next
     * cell, with its points in reverse. The last face is the lower half of a larger one.
     */
    template <typename Number>
    class RandomOperator
    {
    public:
      RandomOperator(const InstructionSet set, const int dim, const int n)
        : dim(dim)
        , n(n)
        , n_cells(cells_per_batch<Number>(set))
        , n_points(power_of(n, dim))
        , n_face_points(n_points / n)
      {
        for (int face = 0; face < 2 * dim; ++face)
          side_factors.push_back(random_matrix((dim + 1) * n_face_points, n_cells));
      }

      OperatorTables<Number>
      tables() const
      {
        OperatorTables<Number> result{static_cast<unsigned int>(dim),
                                      static_cast<unsigned int>(n - 1),
                                      static_cast<std::size_t>(n_cells),
                                      static_cast<std::size_t>(n_points),
                                      {}};
        MatrixXd               all_sides(2 * dim * side_factors[0].rows(), n_cells);
        for (unsigned int face = 0; face < side_factors.size(); ++face)
          {
            all_sides.middleRows(face * side_factors[0].rows(), side_factors[0].rows()) =
              side_factors[face];
            auto &side = result.schedule.sides.emplace_back(Schedule::SideOfBatch{
              face, is_half(face) ? std::optional(0U) : std::nullopt, face});
            for (Index cell = 0; cell < n_cells; ++cell)
              side.partners[cell] = {face ^ 1U,
                                     static_cast<unsigned int>((cell + 1) % n_cells)};
          }
        result.schedule.first_sides.push_back(side_factors.size());
        result.point_orders          = {as_vector<unsigned int>(
          VectorXd::LinSpaced(n_face_points, n_face_points - 1., 0))};
        result.inverse_root_weights  = table_of<Number>(scales);
        result.metric                = table_of<Number>(metric);
        result.side_factors          = table_of<Number>(all_sides);
        result.slopes                = as_vector<Number>(slopes);
        result.slopes_transposed     = as_vector<Number>(slopes.transpose());
        result.on_half[0]            = as_vector<Number>(on_half);
        result.on_half_transposed[0] = as_vector<Number>(on_half.transpose());
        result.at_ends               = as_vector<Number>(at_ends);
        return result;
      }

      MatrixXd
      apply(const MatrixXd &coordinates) const
      {
        const MatrixXd u      = scaled(coordinates, scales);
        MatrixXd       result = 0 * u;
        for (int d = 0; d < dim; ++d)
          for (int e = 0; e < dim; ++e)
            result +=
              along(slopes.transpose(),
                    power_of(n, d),
                    scaled(along(slopes, power_of(n, e), u),
                           metric,
                           std::max(d, e) * (std::max(d, e) + 1) / 2 + std::min(d, e),
                           dim * (dim + 1) / 2));

        for (int face = 0; face < 2 * dim; ++face)
          {
            const MatrixXd &factors = side_factors[face];
            const MatrixXd  minus_jump =
              of_partner(on_side(face ^ 1, 0, u)) - on_side(face, 0, u);
            MatrixXd with_value = of_partner(flux(face ^ 1, u)) - flux(face, u) -
                                  scaled(minus_jump, factors, 0, dim + 1);
            for (int d = 0; d + 1 < dim; ++d)
              with_value += along(slopes.transpose(),
                                  power_of(n, d),
                                  scaled(minus_jump, factors, 2 + d, dim + 1));
            result += lifted(face, 0, with_value) +
                      lifted(face, 1, scaled(minus_jump, factors, 1, dim + 1));
          }
        return scaled(result, scales);
      }

      const int   dim, n;
      const Index n_cells, n_points, n_face_points;

    private:
      bool
      is_half(const int face) const
      {
        return face == 2 * dim - 1;
      }

      /** The value of u on a side, or for a @p derivative of 1 its slope across. */
      MatrixXd
      on_side(const int face, const int derivative, const MatrixXd &u) const
      {
        return along_all(
          on_half,
          is_half(face) ? dim - 1 : 0,
          along(at_ends.row(2 * (face % 2) + derivative), power_of(n, face / 2), u));
      }

      /** The transpose of on_side(). */
      MatrixXd
      lifted(const int face, const int derivative, const MatrixXd &terms) const
      {
        return along(at_ends.row(2 * (face % 2) + derivative).transpose(),
                     power_of(n, face / 2),
                     along_all(on_half.transpose(), is_half(face) ? dim - 1 : 0, terms));
      }

      MatrixXd
      flux(const int face, const MatrixXd &u) const
      {
        MatrixXd sum = scaled(on_side(face, 1, u), side_factors[face], 1, dim + 1);
        for (int d = 0; d + 1 < dim; ++d)
          sum += scaled(along(slopes, power_of(n, d), on_side(face, 0, u)),
                        side_factors[face],
                        2 + d,
                        dim + 1);
        return sum;
      }

      static MatrixXd
      of_partner(const MatrixXd &trace)
      {
        return MatrixXd::NullaryExpr(
          trace.rows(), trace.cols(), [&](const Index q, const Index j) {
            return trace(trace.rows() - 1 - q, (j + 4) % trace.cols());
          });
      }

      MatrixXd slopes = random_matrix(n, n), on_half = random_matrix(n, n),
               at_ends = random_matrix(4, n);
      MatrixXd scales  = random_matrix(n_points, n_cells),
               metric  = random_matrix(dim * (dim + 1) / 2 * n_points, n_cells);
      std::vector<MatrixXd> side_factors;
    };

    template <typename Number>
    void
    expect_plain_operator(const InstructionSet set,
                          const int            dim,
                          const int            n,
                          const double         tolerance)
    {
      const RandomOperator<Number> plain(set, dim, n);
      const Index                  width = 4 * plain.n_cells;
      const MatrixXd               u     = random_matrix(plain.n_points, width),
                     added               = random_matrix(plain.n_points, width);
      const Aligned<Number> in(u.transpose()), more(added.transpose()),
        traces(random_matrix(width, 4 * dim * plain.n_face_points));

      MatrixXd                             result(width, plain.n_points);
      const typename Product<Number>::Sink sink = [&](std::size_t,
                                                      const Pair<Number> *pairs) {
        std::copy_n(
          reinterpret_cast<const Number *>(pairs), result.size(), result.data());
      };
      using Kind = Schedule::Task::Kind;
      operator_kernels(set).run({{0, 0, Kind::traces}, {0, 0, Kind::integrals}},
                                Product<Number>{plain.tables(),
                                                in.template data<Pair<Number>>(),
                                                {2, -3},
                                                traces.template data<Pair<Number>>(),
                                                more.template data<Pair<Number>>(),
                                                sink});
      EXPECT_LT(
        relative_distance(result.transpose(), plain.apply(u) - times({2, -3}, u) + added),
        tolerance)
        << dim << "D, " << n << " points";
    }

    TEST_P(OnEachSet, AppliesTheOperatorAtEveryDegree)
    {
      for (int dim = 1; dim <= 3; ++dim)
        for (int n = 2; n <= static_cast<int>(highest_kernel_degree) + 1; ++n)
          {
            expect_plain_operator<double>(set, dim, n, 1e-14);
            expect_plain_operator<float>(set, dim, n, 1e-5);
          }
    }

    TEST_P(OnEachSet, SmoothsAtEveryDegree)
    {
      const Index n_cells = cells_per_batch<float>(set), width = 4 * n_cells;
      for (int dim = 1; dim <= 3; ++dim)
        for (int n = 2; n <= static_cast<int>(highest_kernel_degree) + 1; ++n)
          {
            const Index    n_points = power_of(n, dim);
            const Complex  root(0.5, 2);
            const MatrixXd lambda = random_matrix(n), vectors = random_matrix(n, n),
                           scales        = random_matrix(3, n_cells),
                           rhs           = random_matrix(n_points, width),
                           product       = random_matrix(n_points, width),
                           old_direction = random_matrix(n_points, width),
                           old_x         = random_matrix(n_points, width);
            MatrixXd modes = along_all(vectors.transpose(), dim, rhs - product);
            for (Index q = 0; q < n_points; ++q)
              for (Index cell = 0; cell < n_cells; ++cell)
                {
                  const double eigenvalue = scales(0, cell) * lambda(q % n) +
                                            scales(1, cell) * lambda(q / n % n) +
                                            scales(2, cell) * lambda(q / n / n);
                  modes.block(q, 4 * cell, 1, 4) =
                    times(1. / (eigenvalue - root), modes.block(q, 4 * cell, 1, 4));
                }
            const MatrixXd expected =
              0.25 * old_direction + 3 * along_all(vectors, dim, modes);

            const SmootherBricks bricks{static_cast<unsigned int>(dim),
                                        static_cast<unsigned int>(n - 1),
                                        as_vector<float>(lambda),
                                        as_vector<float>(vectors),
                                        as_vector<float>(vectors.transpose()),
                                        table_of<float>(scales)};
            const Aligned<float> f(rhs.transpose()), image(product.transpose()),
              direction(old_direction.transpose()), x(old_x.transpose());
            multigrid_kernels(set).relax({bricks,
                                          root,
                                          0.25,
                                          3,
                                          f.data<Pair<float>>(),
                                          direction.data<Pair<float>>(),
                                          x.data<Pair<float>>()},
                                         0,
                                         image.data<Pair<float>>());
            EXPECT_LT(relative_distance(direction.values(width).transpose(), expected),
                      1e-5);
            EXPECT_LT(relative_distance(x.values(width).transpose(), old_x + expected),
                      1e-5);
          }
    }

    TEST_P(OnEachSet, TransfersBetweenLevels)
    {
      const Index    n_cells = cells_per_batch<float>(set), width = 4 * n_cells;
      const MatrixXd up = random_matrix(3, 2), coarse = random_matrix(8, width),
                     fine               = random_matrix(27, width),
                     scales             = 2 + random_matrix(27, n_cells).array();
      const std::vector<float> table    = table_of<float>(scales),
                               upward   = as_vector<float>(up),
                               downward = as_vector<float>(up.transpose());
      const Aligned<float> on_coarse(coarse.transpose()), on_fine(fine.transpose());
      const MatrixXd sum = fine + scaled(along_all(up, 3, coarse), scales.cwiseInverse());

      multigrid_kernels(set).transfer(
        {true, 3, 1, upward.data(), 3, 2, nullptr, table.data()},
        on_coarse.data<Pair<float>>(),
        on_fine.data<Pair<float>>());
      EXPECT_LT(relative_distance(on_fine.values(width).transpose(), sum), 1e-6);
      multigrid_kernels(set).transfer(
        {false, 3, 1, downward.data(), 2, 3, table.data(), nullptr},
        on_fine.data<Pair<float>>(),
        on_coarse.data<Pair<float>>());
      EXPECT_LT(relative_distance(
                  on_coarse.values(width).transpose(),
                  along_all(up.transpose(), 3, scaled(sum, scales.cwiseInverse()))),
                1e-6);
    }
  } // namespace
} // namespace savdg::internal
