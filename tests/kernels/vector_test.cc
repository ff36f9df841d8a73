#include <savdg/kernels/formula_kernels.h>
#include <savdg/kernels/pair_kernels.h>
#include <savdg/kernels/vector_kernels.h>

#include "arrays.h"

namespace savdg::internal
{
  namespace
  {
    TEST_P(OnEachSet, OperatesOnArraysAsTheStandardLibraryDoes)
    {
      // Numbers of every size, and those at which a function leaves its range.
      std::array<FormulaRow, 3> rows{};
      auto                      x = VectorXd::Map(rows[0].data(), rows[0].size()),
           y                      = VectorXd::Map(rows[1].data(), x.size());
      x                           = random_matrix(x.size()).array() *
          (700 * random_matrix(x.size()).array().pow(7)).exp();
      x.head(12) << 0, 1, -1, 1e-310, 705, -705, 720, -740, -800, HUGE_VAL, -HUGE_VAL,
        NAN;
      y = random_matrix(x.size());
      for (const auto &[operation, value] :
           std::map<ArrayOperation, double (*)(double, double, double)>{
             {ArrayOperation::other,
              [](double p, double q, double r) { return p > 0 ? q : r; }},
             {ArrayOperation::add, [](double p, double q, double) { return p + q; }},
             {ArrayOperation::subtract, [](double p, double q, double) { return p - q; }},
             {ArrayOperation::multiply, [](double p, double q, double) { return p * q; }},
             {ArrayOperation::divide, [](double p, double q, double) { return p / q; }},
             {ArrayOperation::negate, [](double p, double, double) { return -p; }},
             {ArrayOperation::abs, [](double p, double, double) { return std::abs(p); }},
             {ArrayOperation::sqrt,
              [](double p, double, double) { return std::sqrt(p); }},
             {ArrayOperation::exp, [](double p, double, double) { return std::exp(p); }},
             {ArrayOperation::log, [](double p, double, double) { return std::log(p); }},
             {ArrayOperation::less,
              [](double p, double q, double) { return p < q ? 1. : 0; }},
             {ArrayOperation::less_or_equal,
              [](double p, double q, double) { return p <= q ? 1. : 0; }},
             {ArrayOperation::choose,
              [](double p, double q, double r) { return p != 0 ? q : r; }}})
        {
          const RowInstruction instruction{operation, value, {0, 1, 0}, 2};
          formula_kernels(set).run(&instruction,
                                   &instruction + 1,
                                   x.size() - 1,
                                   std::array{x.data(), y.data(), rows[2].data()}.data());
          for (Index i = 0; i + 1 < x.size(); ++i)
            if (const double expected = value(x(i), y(i), x(i)); std::isnan(expected))
              EXPECT_TRUE(std::isnan(rows[2][i])) << x(i);
            else
              EXPECT_DOUBLE_EQ(rows[2][i], expected) << x(i);
        }
    }

    TEST_P(OnEachSet, AddsPolynomialsToARow)
    {
      const Eigen::ArrayXXd start = random_matrix(64, 3);
      const auto            a = start.col(0), b = start.col(1), c = start.col(2);
      for (const bool has_b : {false, true})
        for (const bool has_c : {false, true})
          {
            const Aligned<double> rows(start.matrix());
            RowInstruction        instruction{ArrayOperation::polynomials,
                                       nullptr,
                                       {0, 1, 2},
                                       2,
                                       {1, -2, 0, 3},
                                       {},
                                       has_c};
            if (has_b)
              instruction.q = {4, 5};
            formula_kernels(set).run(
              &instruction,
              &instruction + 1,
              64,
              std::array{rows.data(), rows.data() + 64, rows.data() + 128}.data());
            const VectorXd expected = 1 - 2 * a + 3 * a.cube() +
                                      (has_b ? 1 : 0) * (4 + 5 * a) * b +
                                      (has_c ? 1 : 0) * c;
            EXPECT_LT(relative_distance(rows.values(64).col(2), expected), 1e-15);
          }
    }

    TEST_P(OnEachSet, PassesOverVectorsOfAnyLength)
    {
      const VectorKernels &kernels = vector_kernels(set);
      for (Index n = 1; n < 60; ++n)
        {
          const MatrixXd u       = random_matrix(n, 7),
                         weights = random_matrix(7, 7).triangularView<Eigen::Upper>();
          const VectorXd        points = 3 + random_matrix(n).array();
          std::vector<ArraySum> sums(7);
          for (Index i = 0; i < 7; ++i)
            for (Index j = 0; j <= i; ++j)
              sums[i].push_back({weights(j, i), &u(0, j)});

          // The entry after the last must stay as it is.
          VectorXd result = VectorXd::Constant(n + 1, 5);
          kernels.sum_up(sums[6], n, result.data());
          EXPECT_LT(relative_distance(result.head(n), u * weights.col(6)), 1e-13);

          for (const int power : {1, -1, -2})
            {
              const PolynomialPower p{{0.5, 0, 2}, 1, power};
              const VectorXd        diagonal =
                (0.5 + 2 * (points.array() - 1).square()).pow(power);
              kernels.evaluate(p, points.data(), n, result.data());
              EXPECT_LT(relative_distance(result.head(n), diagonal), 1e-14);

              const Index count = 1 + n % 7;
              const auto  norms = kernels.squared_norms(
                {sums.begin(), sums.begin() + count}, p, points.data(), n);
              for (Index i = 0; i < count; ++i)
                {
                  const VectorXd squares = (u * weights.col(i)).cwiseAbs2();
                  EXPECT_NEAR(norms[i][0], squares.sum(), 1e-12);
                  EXPECT_NEAR(norms[i][1], squares.dot(diagonal), 1e-11);
                }
            }

          const VectorXd b = 2 * u.col(0), x = u.col(1).cwiseProduct(points),
                         y = -3 * u.col(2).cwiseProduct(points), u0 = u.col(3);
          const ScaledArray x_array{1, &u(0, 1), points.data()},
            y_array{-3, &u(0, 2), points.data()};
          const auto [b_x, b_y] =
            kernels.stage_products({2, u.data()}, x_array, y_array, u0.data(), n);
          EXPECT_NEAR(b_x, b.dot(x - u0), 1e-12);
          EXPECT_NEAR(b_y, b.dot(y), 1e-12);
          EXPECT_NEAR(
            kernels.extrapolate(x_array, y_array, u0.data(), 2, n, result.data()),
            4 * (x + y - u0).squaredNorm(),
            1e-10);
          EXPECT_LT(relative_distance(result.head(n), 2 * (x + y) - u0), 1e-13);
          EXPECT_EQ(result[n], 5);
        }
    }

    TEST_P(OnEachSet, TheInverseOfAPolynomialIsZeroAtItsRoot)
    {
      const double points[] = {2, 4};
      double       values[2];
      vector_kernels(set).evaluate({{0, 1}, 2, -1}, points, 2, values);
      EXPECT_EQ(values[0], 0);
      EXPECT_EQ(values[1], 0.5);
    }

    TEST_P(OnEachSet, APreciseProductKeepsTwentyDigits)
    {
      // With a = (x, y) and b = (y, -x) all products cancel, but for the last entries.
      constexpr Index n = 500;
      const VectorXd  x = random_matrix(n) / 40, y = random_matrix(n) / 40;
      VectorXd        a(2 * n + 1), b(2 * n + 1);
      a << x, y, 1e-10;
      b << y, -x, 3e-10;
      const auto [coarse, fine] =
        vector_kernels(set).precise_product(a.data(), b.data(), a.size());
      EXPECT_NEAR(coarse + fine, 3e-20, 1e-22);
    }

    /** Each row of a matrix with four columns is a pair. */
    Aligned<double>
    pairs_of(const MatrixXd &rows)
    {
      return Aligned<double>(rows.transpose());
    }

    TEST_P(OnEachSet, PassesOverPairs)
    {
      constexpr Index    n       = 11;
      const PairKernels &kernels = pair_kernels(set);
      const MatrixXd     a = random_matrix(n, 4), b = random_matrix(n, 4),
                     basis     = random_matrix(n, 3);
      const ComplexPair alpha  = {0.5, -2, 3, 0.25};
      const auto        scaled = [&](const MatrixXd &z) {
        MatrixXd result(n, 4);
        result << times({alpha[0], alpha[1]}, z.leftCols(2)),
          times({alpha[2], alpha[3]}, z.rightCols(2));
        return result;
      };
      const Aligned<double> first = pairs_of(a), second = pairs_of(b);

      const ComplexPair product = kernels.bilinear_product(
        first.data<ComplexPair>(), second.data<ComplexPair>(), n);
      const MatrixXd parts = a.transpose() * b;
      for (const Index j : {0, 2})
        {
          EXPECT_NEAR(product[j], parts(j, j) - parts(j + 1, j + 1), 1e-14);
          EXPECT_NEAR(product[j + 1], parts(j, j + 1) + parts(j + 1, j), 1e-14);
        }

      const Aligned<double> direction = pairs_of(b), x = pairs_of(b),
                            residual = pairs_of(a), projected = pairs_of(a),
                            coordinates = pairs_of(a);
      kernels.turn(first.data<ComplexPair>(), alpha, n, direction.data<ComplexPair>());
      EXPECT_LT(relative_distance(direction.values(4).transpose(), a + scaled(b)), 1e-15);

      const auto     squares = kernels.advance(alpha,
                                           first.data<ComplexPair>(),
                                           second.data<ComplexPair>(),
                                           n,
                                           x.data<ComplexPair>(),
                                           residual.data<ComplexPair>());
      const MatrixXd rest    = a - scaled(b);
      EXPECT_LT(relative_distance(x.values(4).transpose(), b + scaled(a)), 1e-15);
      EXPECT_LT(relative_distance(residual.values(4).transpose(), rest), 1e-15);
      EXPECT_NEAR(squares[0], rest.leftCols(2).squaredNorm(), 1e-13);
      EXPECT_NEAR(squares[1], rest.rightCols(2).squaredNorm(), 1e-13);

      kernels.project(basis.data(),
                      n,
                      3,
                      projected.data<ComplexPair>(),
                      coordinates.data<ComplexPair>());
      EXPECT_LT(relative_distance(projected.values(4).transpose(),
                                  basis * (basis.transpose() * a)),
                1e-14);
    }

    TEST_P(OnEachSet, SweepsThroughThePanelsOfAFactorization)
    {
      const std::vector<int>        unknowns = {0, 1, 2, 3, 4, 6, 7, 8, 9, 11};
      const std::vector<PivotPanel> panels   = {{3, 10, unknowns.data()},
                                                {2, 7, &unknowns[3]}};
      const MatrixXd                numbers  = random_matrix(2, 3 * 10 + 2 * 7);
      const auto           *factors  = reinterpret_cast<const Complex *>(numbers.data());
      MatrixXd              expected = random_matrix(12, 4);
      const Aligned<double> values   = pairs_of(expected);

      const Complex *factor = factors;
      for (const auto &[n, size, own] : panels)
        for (int j = 0; j < size; ++j)
          for (int i = 0; i < n; ++i, ++factor)
            if (j >= n)
              expected.row(own[j]) += times(*factor, expected.row(own[i]));
      pair_kernels(set).sweep_forward(panels, factors, values.data<ComplexPair>());
      EXPECT_LT(relative_distance(values.values(4).transpose(), expected), 1e-14);

      pair_kernels(set).sweep_backward(panels, factor, values.data<ComplexPair>());
      for (const auto &[n, size, own] : {panels[1], panels[0]})
        {
          factor -= n * size;
          MatrixXd pivots = MatrixXd::Zero(n, 4);
          for (int entry = 0; entry < n * size; ++entry)
            pivots.row(entry % n) += times(factor[entry], expected.row(own[entry / n]));
          expected.middleRows(own[0], n) = pivots;
        }
      EXPECT_LT(relative_distance(values.values(4).transpose(), expected), 1e-14);
    }
  } // namespace
} // namespace savdg::internal
