#include <savdg/solver/matrix_free/laplacian.h>

#include <deal.II/base/polynomial.h>

namespace savdg::internal
{
  Eigen::MatrixXd
  lagrange_values(const Rule                          &nodes,
                  const std::vector<dealii::Point<1>> &points,
                  const unsigned int                   derivative)
  {
    const auto basis =
      dealii::Polynomials::generate_complete_Lagrange_basis(nodes.get_points());
    std::vector<double> derivatives(derivative + 1);
    return Eigen::MatrixXd::NullaryExpr(
      points.size(), basis.size(), [&](const Eigen::Index q, const Eigen::Index j) {
        basis[j].value(points[q][0], derivatives);
        return derivatives.back();
      });
  }

  template <typename Number>
  OperatorTables<Number>::OperatorTables(const Geometry &geometry, const double length)
    : element(geometry.element)
    , n_cells(geometry.metric.cols())
    , n_points(element.dofs_per_cell())
    , schedule(geometry, CellBatch<Number>::n_cells)
    , point_orders(geometry.point_orders)
    , at_ends(4, element.degree + 1)
  {
    constexpr int lanes       = CellBatch<Number>::n_cells;
    const double  root_volume = std::pow(length, element.dim / 2.),
                 of_form      = std::pow(length / root_volume, 2);
    inverse_root_weights =
      in_batches<Number>(geometry.inverse_root_weights, root_volume, 1);
    metric = in_batches<Number>(geometry.metric, of_form, 0);
    Eigen::MatrixXd factors =
      Eigen::MatrixXd::Zero(geometry.side_factors.rows(), schedule.sides.size() * lanes);
    for (std::size_t s = 0; s < schedule.numbers.size(); ++s)
      factors.col(schedule.numbers[s].first * lanes + schedule.numbers[s].second) =
        geometry.side_factors.col(s);
    side_factors = in_batches<Number>(factors, of_form, 0);

    const Rule gauss = dealii::QGauss<1>(element.degree + 1);
    const auto table = [&](const std::vector<dealii::Point<1>> &points,
                           const unsigned int                   derivative) -> Matrix {
      return lagrange_values(gauss, points, derivative).cast<Number>();
    };
    slopes            = table(gauss.get_points(), 1);
    slopes_transposed = slopes.transpose();
    for (unsigned int end = 0; end < 2; ++end)
      {
        const dealii::Point<1> x(end);
        at_ends.middleRows(2 * end, 2) << table({x}, 0), table({x}, 1);
        std::vector<dealii::Point<1>> half = gauss.get_points();
        for (dealii::Point<1> &point : half)
          point[0] = (point[0] + end) / 2;
        on_half[end]            = table(half, 0);
        on_half_transposed[end] = on_half[end].transpose();
      }
  }

  template struct OperatorTables<double>;
  template struct OperatorTables<float>;
} // namespace savdg::internal
