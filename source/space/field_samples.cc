#include <savdg/base/polynomials.h>
#include <savdg/space/field_samples.h>

namespace savdg::internal
{
  FieldSamples::FieldSamples(const Space      &space,
                             const Rule       &rule,
                             const std::size_t n_fields)
    : values(Eigen::MatrixXd::Zero(
        power_of(static_cast<int>(rule.size()), static_cast<int>(space.element.dim)),
        static_cast<Eigen::Index>(n_components * n_fields)))
    , space(space)
    , shapes(space.element, rule)
    , slopes_on_line(Eigen::MatrixXd::NullaryExpr(
        rule.size(), rule.size(), [&](const Eigen::Index q, const Eigen::Index i) {
          return lagrange_at(rule.point(q)[0], i, rule.size(), [&](const unsigned int j) {
            return rule.point(j)[0];
          })[1];
        }))
  {
    for (const auto &column : values.colwise())
      columns.push_back(column.data());
  }

  void
  FieldSamples::set(const std::size_t      field,
                    const DofCoefficients &u,
                    const CellPoints      &points)
  {
    auto own =
      values.middleCols<n_components>(static_cast<Eigen::Index>(n_components * field));
    own.col(0) = shapes.to_points(space.on_cell(u, points.cell));
    if (points.unit_gradients.empty())
      return;

    own.rightCols<3>().setZero();
    for (unsigned int d = 0; d < space.element.dim; ++d)
      {
        std::vector<Eigen::MatrixXd> factors(
          space.element.dim,
          Eigen::MatrixXd::Identity(slopes_on_line.rows(), slopes_on_line.rows()));
        factors[d]                  = slopes_on_line;
        const Eigen::VectorXd slope = apply_along_directions(factors, own.col(0));
        for (Eigen::Index q = 0; q < slope.size(); ++q)
          own.row(q).tail<3>() += slope[q] * points.unit_gradients[q].row(d);
      }
  }
} // namespace savdg::internal
