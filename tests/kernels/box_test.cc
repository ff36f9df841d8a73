#include <savdg/kernels/fft_kernels.h>
#include <savdg/kernels/pixel_kernels.h>
#include <savdg/kernels/potential_kernels.h>
#include <savdg/kernels/tile_kernels.h>

#include <cmath>

#include "arrays.h"

namespace savdg::internal
{
  namespace
  {
    TEST_P(OnEachSet, CopiesLinesIntoTilesAndBack)
    {
      for (const bool are_whole : {true, false})
        for (const Index length : {3, 16, 21})
          for (Index count = 1; count <= (are_whole ? 1 : 3) * n_lanes; ++count)
            {
              Placement placement;
              for (Index entry = 0; entry < length; ++entry)
                {
                  placement.places.push_back(length - 1 - entry);
                  placement.signs.push_back(entry % 3 == 0 ? -1 : 1);
                }

              // The array has a further row, which belongs to other lines.
              const MatrixXd        array = are_whole ? random_matrix(length + 1, count) :
                                                        random_matrix(count + 1, length);
              const Lines           lines{static_cast<std::size_t>(count),
                                are_whole,
                                static_cast<std::size_t>(array.rows())};
              const Aligned<double> tiles(random_matrix(n_lanes, 3 * (length + 1)));
              tile_kernels(set).read(array.data(), lines, placement, tiles.data());
              const MatrixXd by_lane = tiles.values(n_lanes);
              for (Index line = 0; line < (count + n_lanes - 1) / n_lanes * n_lanes;
                   ++line)
                for (Index entry = 0; entry < length; ++entry)
                  ASSERT_EQ(by_lane(line % n_lanes,
                                    line / n_lanes * (length + 1) + length - 1 - entry),
                            line >= count ?
                              0 :
                              placement.signs[entry] *
                                (are_whole ? array(entry, line) : array(line, entry)));

              MatrixXd copy = array;
              copy.topRows(copy.rows() - 1).setZero();
              tile_kernels(set).write(tiles.data(), lines, placement, copy.data());
              ASSERT_EQ(relative_distance(copy, array), 0);
            }
    }

    TEST_P(OnEachSet, TheFftIsTheFourierSum)
    {
      EXPECT_FALSE(FftPlan::for_length(22));
      constexpr Index width = 2;
      for (const Index n :
           {1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 20, 24, 25, 32, 36, 49, 64, 128, 210})
        {
          const FftPlan  plan     = FftPlan::for_length(n).value();
          const MatrixXd z        = random_matrix(n, width * n_lanes);
          MatrixXd       shuffled = z, expected = 0 * z;
          for (Index i = 0; i < n; ++i)
            {
              shuffled.row(plan.place_of(i)) = z.row(i);
              for (Index k = 0; k < n; ++k)
                expected.row(k) +=
                  times(std::polar(1., -2 * M_PI * (i * k % n) / n), z.row(i));
            }

          const Aligned<double> tile(shuffled.transpose());
          fft_kernels(set).forward(plan, width, tile.data());
          EXPECT_LT(relative_distance(tile.values(z.cols()).transpose(), expected), 1e-14)
            << n;
          fft_kernels(set).backward(plan, width, tile.data());
          EXPECT_LT(relative_distance(tile.values(z.cols()).transpose(), n * shuffled),
                    1e-14)
            << n;
        }
    }

    TEST_P(OnEachSet, TurnsASpectrumIntoWavesAndBack)
    {
      for (Index p = 2; p <= highest_kernel_degree + 1; ++p)
        for (const Index n : {1, 4, 5})
          {
            const MatrixXd bases = random_matrix(p, p * n),
                           z     = random_matrix(p * n, n_lanes),
                           other = random_matrix(p * n, n_lanes);
            WaveTables tables{static_cast<std::size_t>(n),
                              static_cast<std::size_t>(p),
                              {},
                              as_vector<double>(bases)};
            MatrixXd   expected(p * n, n_lanes);
            for (Index m = 0; m < n; ++m)
              {
                MatrixXd modes(p, n_lanes);
                for (Index j = 0; j < p; ++j)
                  {
                    // A wave that is its own partner has a real weight.
                    const auto w = tables.weights.emplace_back(
                      std::sin(m + j), 2 * m % n == 0 ? 0 : std::cos(m * j));
                    modes.row(j) = times(w, z.row(m * p + j)) +
                                   times(std::conj(w), z.row((n - m) % n * p + j));
                  }
                expected.middleRows(m * p, p) =
                  bases.middleCols(m * p, p).transpose() * modes;
              }

            const Aligned<double> spectrum(z.transpose()), waves(other.transpose());
            tile_kernels(set).spectrum_to_waves(tables, spectrum.data());
            EXPECT_LT(relative_distance(spectrum.values(n_lanes).transpose(), expected),
                      1e-14);

            // The way back is the transpose.
            tile_kernels(set).waves_to_spectrum(tables, waves.data());
            EXPECT_NEAR(waves.values(n_lanes).transpose().cwiseProduct(z).sum(),
                        expected.cwiseProduct(other).sum(),
                        1e-11);
          }
    }

    /** Legendre's polynomials with the norm 1 on the unit interval, a row for each point.
     */
    MatrixXd
    legendre_values(const VectorXd &points, const int degree)
    {
      return MatrixXd::NullaryExpr(
        points.size(), degree + 1, [&](const Index q, const Index j) {
          return std::sqrt(2 * j + 1) * std::legendre(j, 2 * points[q] - 1);
        });
    }

    /** Integrates u^4/4 + a u^3 + c(x) u^2 - u^2/2, on cells in rows of 11 that lie by
     * mode. */
    void
    expect_plain_sums(const InstructionSet set,
                      const int            dim,
                      const int            degree,
                      const int            n_points_1d,
                      const bool           are_bricks,
                      const double         a)
    {
      const Index n_lanes = static_cast<Index>(lanes_of(set)),
                  n_cells = dim == 3 ? 3 : 21, row = 11,
                  n_modes  = power_of(degree + 1, dim),
                  n_points = power_of(n_points_1d, dim);
      CellPlaces places;
      for (Index cell = 0; cell < n_cells; ++cell)
        places.cell_offsets.push_back(cell / row * row * n_modes + cell % row);
      for (unsigned int j = 0; j < n_modes; ++j)
        places.modes.push_back({j, static_cast<std::size_t>(j * row)});
      const auto by_cell = [&](const MatrixXd &array) -> MatrixXd {
        return MatrixXd::NullaryExpr(
          n_modes, n_cells, [&](const Index j, const Index cell) {
            return array(static_cast<Index>(places.cell_offsets[cell]) + j * row);
          });
      };
      const auto from_table = [&](const MatrixXd &table,
                                  const bool      is_shared) -> Eigen::ArrayXXd {
        return Eigen::ArrayXXd::NullaryExpr(
          n_points, n_cells, [&](const Index q, const Index cell) {
            return table(cell % n_lanes, (is_shared ? 0 : cell / n_lanes) * n_points + q);
          });
      };

      const MatrixXd shapes =
        legendre_values(VectorXd::LinSpaced(n_points_1d, 0.1, 0.9), degree);
      const MatrixXd first               = random_matrix(2 * row * n_modes),
                     second              = random_matrix(first.size()),
                     weights             = random_matrix(n_lanes, n_cells * n_points),
                     factors             = random_matrix(n_lanes, n_cells * n_points);
      const MatrixXd        coefficients = by_cell(2 * first - second);
      const Eigen::ArrayXXd u            = along_all(shapes, dim, coefficients),
                            dx           = from_table(weights, are_bricks),
                            c            = from_table(factors, false);

      const Aligned<double> weight_table(weights), factor_table(factors);
      const auto            function = [a](const double *x,
                                std::size_t,
                                const std::size_t n,
                                double           *values,
                                double           *slopes) {
        for (std::size_t i = 0; i < n; ++i)
          values[i] = x[i] * x[i] * x[i] * (x[i] / 4 + a);
        for (std::size_t i = 0; slopes != nullptr && i < n; ++i)
          slopes[i] = x[i] * x[i] * (x[i] + 3 * a);
      };
      const BatchQuadrature quadrature{places,
                                       static_cast<unsigned int>(dim),
                                       static_cast<unsigned int>(degree),
                                       static_cast<unsigned int>(n_points_1d),
                                       as_vector<double>(shapes.transpose()),
                                       are_bricks ? std::optional(3.) : std::nullopt,
                                       weight_table.data()};
      const Integrand phi{function, {{0, 0, 0, a, 0.25}}, {{2, factor_table.data()}}, 1};

      const Eigen::ArrayXXd terms =
        dx * (u.square().square() / 4 + a * u.cube() - u.square() / 2) + c * u.square();
      MatrixXd moments = MatrixXd::Zero(first.size(), 1);
      for (double *target : {static_cast<double *>(nullptr), moments.data()})
        {
          const PotentialIntegrals integrals = potential_kernels(set).integrate(
            quadrature, phi, {{2, first.data()}, {-1, second.data()}}, target);
          EXPECT_NEAR(integrals.potential, terms.sum(), 1e-13 * terms.abs().sum());
          EXPECT_NEAR(integrals.u,
                      are_bricks ? 3 * coefficients.row(0).sum() : (dx * u).sum(),
                      1e-13 * u.abs().sum());
        }
      const MatrixXd expected = along_all(
        shapes.transpose(), dim, dx * (u.cube() + 3 * a * u.square() - u) + 2 * c * u);
      EXPECT_LT(relative_distance(by_cell(moments), expected), 1e-13);
      EXPECT_EQ(std::count(moments.data(), moments.data() + moments.size(), 0.),
                moments.size() - expected.size());
    }

    TEST_P(OnEachSet, IntegratesAPotentialAtEveryDegree)
    {
      for (int dim = 1; dim <= 3; ++dim)
        for (int degree = 1; degree <= static_cast<int>(highest_kernel_degree); ++degree)
          for (const int n_points : {degree + 2, 2 * degree + 1})
            for (const bool are_bricks : {false, true})
              {
                SCOPED_TRACE(testing::Message()
                             << dim << "D, degree " << degree << ", " << n_points
                             << " points, bricks " << are_bricks);
                for (const double a : {0., 0.3})
                  expect_plain_sums(set, dim, degree, n_points, are_bricks, a);
              }
    }

    TEST_P(OnEachSet, EvaluatesPixels)
    {
      constexpr Index n = 37;
      const MatrixXd  points =
        (1 + random_matrix(n + PixelKernels::n_spare, 3).array()) / 2;
      const std::vector<float> unit = as_vector<float>(points);
      for (unsigned int dim = 1; dim <= 3; ++dim)
        for (const unsigned int degree : {1, 4, 9})
          {
            std::array<MatrixXd, 3> legendre;
            for (Index d = 0; d < 3; ++d)
              legendre[d] =
                legendre_values(points.col(d).head(n), static_cast<int>(degree));

            // The modes of DGP have rows of every length.
            std::vector<std::array<unsigned int, 3>> modes;
            const VectorXd                           coefficients = random_matrix(1000);
            Eigen::ArrayXd                           expected = Eigen::ArrayXd::Zero(n);
            for (unsigned int z = 0; z <= (dim > 2 ? degree : 0); ++z)
              for (unsigned int y = 0; y <= (dim > 1 ? degree - z : 0); ++y)
                for (unsigned int x = 0; x + y + z <= degree; ++x)
                  {
                    expected += coefficients[static_cast<Index>(modes.size())] *
                                legendre[0].col(x).array() * legendre[1].col(y).array() *
                                legendre[2].col(z).array();
                    modes.push_back({x, y, z});
                  }

            const Aligned<float> values(points);
            pixel_kernels(set).evaluate(
              modes,
              coefficients.data(),
              {unit.data(), &unit[points.rows()], &unit[2 * points.rows()]},
              n,
              values.data());
            EXPECT_LT(
              relative_distance(values.values(points.size()).topRows(n), expected), 1e-5);
          }
    }
  } // namespace
} // namespace savdg::internal
