#include <savdg/kernels/batch_kernels.h>

#include <cmath>

#include "arrays.h"

namespace savdg::internal
{
  namespace
  {
    /** Legendre's orthonormal polynomials on the unit interval, with a row for each of
     * the @p points. */
    MatrixXd
    legendre_table(const int degree, const VectorXd &points)
    {
      return MatrixXd::NullaryExpr(
        points.size(), degree + 1, [&](const Index q, const Index j) {
          return std::sqrt(2 * j + 1) * std::legendre(j, 2 * points[q] - 1);
        });
    }

    /** The kernels have the lanes fastest, and the formulas a column for each lane. */
    struct ByLane : Aligned<double>
    {
      explicit ByLane(const MatrixXd &columns)
        : Aligned(columns.transpose())
        , n_lanes(columns.cols())
      {
      }

      MatrixXd
      columns() const
      {
        return values(n_lanes).transpose();
      }

      Index n_lanes;
    };

    TEST_P(OnEachSet, BatchesGoToPointsAndBack)
    {
      for (int dim = 1; dim <= 3; ++dim)
        for (int k = 1; k <= 8; ++k)
          for (const int n : {k + 1, k + 2, 2 * k + 1})
            {
              const MatrixXd table  = legendre_table(k, VectorXd::LinSpaced(n, 0.1, 0.9)),
                             modes  = random_matrix(power_of(k + 1, dim), n_lanes),
                             values = along_all(table, dim, modes);
              const VectorXd   weights = random_matrix(values.rows());
              const BatchShape shape{static_cast<unsigned int>(dim),
                                     static_cast<unsigned int>(k),
                                     static_cast<unsigned int>(n),
                                     as_vector<double>(table.transpose()),
                                     as_vector<double>(table.transpose() / n),
                                     as_vector<double>(weights)};
              const ByLane     in(modes), points(0 * values),
                spare(MatrixXd::Zero(2 * values.rows(), n_lanes)),
                sums(MatrixXd::Zero(1, n_lanes));

              const BatchKernels &kernels = batch_kernels(set);
              kernels.to_points(shape, in.data(), points.data(), spare.data());
              EXPECT_LT(relative_distance(points.columns(), values), 1e-13);
              kernels.integrate(shape, points.data(), sums.data());
              EXPECT_LT(relative_distance(sums.columns(), weights.transpose() * values),
                        1e-12);
              kernels.to_moments(shape, points.data(), in.data(), spare.data());
              EXPECT_LT(relative_distance(in.columns(),
                                          along_all(table.transpose() / n, dim, values)),
                        1e-13);
            }
    }

    TEST_P(OnEachSet, BatchesGiveTheLiftedDerivativeAndItsTranspose)
    {
      const BatchKernels &kernels = batch_kernels(set);
      for (int dim = 1; dim <= 3; ++dim)
        for (int k = 1; k <= 8; ++k)
          for (int d = 0; d < dim; ++d)
            {
              const BatchShape shape{static_cast<unsigned int>(dim),
                                     static_cast<unsigned int>(k),
                                     static_cast<unsigned int>(k + 1)};
              const Index stride = power_of(k + 1, d), n_face = power_of(k + 1, dim - 1);
              const MatrixXd ends       = legendre_table(k, Eigen::Vector2d(0, 1)),
                             derivative = MatrixXd::NullaryExpr(
                               k + 1,
                               k + 1,
                               [&](const Index i, const Index j) {
                                 return j > i && (j - i) % 2 == 1 ?
                                          2 * ends(1, i) * ends(1, j) :
                                          0;
                               }),
                             modes = random_matrix(n_face * (k + 1), n_lanes),
                             flux  = random_matrix(modes.rows(), n_lanes);
              const ByLane in(modes), tested(flux), out(0 * modes),
                on_faces(MatrixXd::Zero(n_face * 2 * dim, n_lanes));
              const BatchFaces faces{on_faces.data(), static_cast<std::size_t>(n_lanes)};
              const auto       face = [&](const int side) -> MatrixXd {
                return on_faces.columns().middleRows(n_face * (2 * d + side), n_face);
              };

              // Where all neighbors are 0, the traces are the jumps.
              kernels.trace(shape, in.data(), faces);
              for (const int side : {0, 1})
                EXPECT_LT(
                  relative_distance(face(side), along(ends.row(side), stride, modes)),
                  1e-13);
              const MatrixXd lifted =
                derivative - (ends.row(1).transpose() * ends.row(1) -
                              ends.row(0).transpose() * ends.row(0)) /
                               2;
              kernels.differentiate(shape, d, in.data(), faces, out.data());
              EXPECT_LT(relative_distance(out.columns(), along(lifted, stride, modes)),
                        1e-13);

              const ByLane     moments(0 * modes), parts(0 * on_faces.columns());
              const BatchFaces for_jumps{parts.data(), faces.stride};
              kernels.test_with_derivative(
                shape, d, tested.data(), {}, moments.data(), for_jumps);
              kernels.add_from_faces(shape, for_jumps, moments.data());
              EXPECT_LT(relative_distance(moments.columns(),
                                          along(lifted.transpose(), stride, flux)),
                        1e-13);
            }
    }
  } // namespace
} // namespace savdg::internal
