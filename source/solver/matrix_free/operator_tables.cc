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
  OperatorTables<Number>
  operator_tables(const Geometry &geometry, const double length)
  {
    const Element         &element = geometry.element;
    const unsigned int     lanes   = cells_per_batch<Number>(instruction_set());
    OperatorTables<Number> tables{element.dim,
                                  element.degree,
                                  static_cast<std::size_t>(geometry.metric.cols()),
                                  element.dofs_per_cell(),
                                  schedule_for(geometry, lanes)};
    tables.point_orders = geometry.point_orders;

    const Schedule &schedule    = tables.schedule;
    const double    root_volume = std::pow(length, element.dim / 2.),
                 of_form        = std::pow(length / root_volume, 2);
    tables.inverse_root_weights =
      in_batches<Number>(geometry.inverse_root_weights, root_volume, 1);
    tables.metric = in_batches<Number>(geometry.metric, of_form, 0);
    Eigen::MatrixXd factors =
      Eigen::MatrixXd::Zero(geometry.side_factors.rows(), schedule.sides.size() * lanes);
    for (std::size_t s = 0; s < schedule.numbers.size(); ++s)
      factors.col(schedule.numbers[s].first * lanes + schedule.numbers[s].second) =
        geometry.side_factors.col(s);
    tables.side_factors = in_batches<Number>(factors, of_form, 0);

    const Rule            gauss  = dealii::QGauss<1>(element.degree + 1);
    const Eigen::MatrixXd slopes = lagrange_values(gauss, gauss.get_points(), 1);
    tables.slopes                = entries_of<Number>(slopes);
    tables.slopes_transposed     = entries_of<Number>(slopes.transpose());
    Eigen::MatrixXd at_ends(4, element.degree + 1);
    for (unsigned int end = 0; end < 2; ++end)
      {
        const dealii::Point<1> x(end);
        at_ends.middleRows(2 * end, 2) << lagrange_values(gauss, {x}),
          lagrange_values(gauss, {x}, 1);
        std::vector<dealii::Point<1>> half = gauss.get_points();
        for (dealii::Point<1> &point : half)
          point[0] = (point[0] + end) / 2;
        const Eigen::MatrixXd on_half  = lagrange_values(gauss, half);
        tables.on_half[end]            = entries_of<Number>(on_half);
        tables.on_half_transposed[end] = entries_of<Number>(on_half.transpose());
      }
    tables.at_ends = entries_of<Number>(at_ends);
    return tables;
  }

  template OperatorTables<double>
  operator_tables(const Geometry &, double);
  template OperatorTables<float>
  operator_tables(const Geometry &, double);
} // namespace savdg::internal
