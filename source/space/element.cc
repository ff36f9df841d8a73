#include <savdg/base/polynomials.h>
#include <savdg/space/element.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {

    /** The directions that a cell lacks get the one point 0. */
    dealii::Quadrature<3>
    product_rule(const Rule &rule, const unsigned int dim)
    {
      const Rule origin(dealii::Point<1>(0.));
      return dealii::QAnisotropic<3>(
        rule, dim > 1 ? rule : origin, dim > 2 ? rule : origin);
    }
  } // namespace

  Rule
  equidistant_rule(const unsigned int n_points)
  {
    return dealii::QIterated<1>(dealii::QTrapezoid<1>(), n_points - 1);
  }

  std::vector<Mode>
  Element::modes() const
  {
    std::vector<Mode> kept;
    for (unsigned int z = 0; z <= (dim > 2 ? degree : 0); ++z)
      for (unsigned int y = 0; y <= (dim > 1 ? degree : 0); ++y)
        for (unsigned int x = 0; x <= degree; ++x)
          if (family == Family::dgq || x + y + z <= degree)
            kept.push_back({x, y, z});
    return kept;
  }

  unsigned int
  Element::dofs_per_cell() const
  {
    return modes().size();
  }

  unsigned int
  Element::tensor_index(const Mode &mode) const
  {
    return mode[0] + (degree + 1) * (mode[1] + (degree + 1) * mode[2]);
  }

  Rule
  Element::nonlinear_rule() const
  {
    return dealii::QGauss<1>(2 * degree + 1);
  }

  Rule
  Element::potential_rule() const
  {
    return quadrature == Quadrature::exact ? nonlinear_rule() :
                                             dealii::QGauss<1>(degree + 2);
  }

  Eigen::MatrixXd
  Element::values_at(const std::vector<Position> &points) const
  {
    const std::vector<Mode> all_modes = modes();
    Eigen::MatrixXd         values(points.size(), all_modes.size());
    for (Eigen::Index q = 0; q < values.rows(); ++q)
      {
        const std::array factors = {legendre_at(points[q][0], degree),
                                    legendre_at(points[q][1], degree),
                                    legendre_at(points[q][2], degree)};
        for (Eigen::Index i = 0; i < values.cols(); ++i)
          values(q, i) = factors[0][all_modes[i][0]] * factors[1][all_modes[i][1]] *
                         factors[2][all_modes[i][2]];
      }
    return values;
  }

  Eigen::MatrixXd
  Element::values_at(const Rule &rule) const
  {
    return values_at(product_points(rule, dim));
  }

  Eigen::MatrixXd
  Element::projection_from(const Rule &rule) const
  {
    const std::vector<double> weights = product_weights(rule, dim);
    return values_at(rule).transpose() *
           Eigen::VectorXd::Map(weights.data(), static_cast<Eigen::Index>(weights.size()))
             .asDiagonal();
  }

  Eigen::MatrixXd
  Element::to_child(const unsigned int child) const
  {
    const Element                  line{1, Family::dgq, degree};
    const Rule                     rule = dealii::QGauss<1>(degree + 1);
    std::array<Eigen::MatrixXd, 3> on_lines;
    for (unsigned int d = 0; d < 3; ++d)
      {
        std::vector<Position> in_parent = product_points(rule, 1);
        for (Position &x : in_parent)
          x[0] = (x[0] + (child >> d & 1)) / 2;
        on_lines[d] = line.projection_from(rule) * line.values_at(in_parent);
      }
    const std::vector<Mode> all = modes();
    const auto              n   = static_cast<Eigen::Index>(all.size());
    return Eigen::MatrixXd::NullaryExpr(
      n, n, [&](const Eigen::Index i, const Eigen::Index j) {
        double product = 1;
        for (unsigned int d = 0; d < dim; ++d)
          product *= on_lines[d](all[i][d], all[j][d]);
        return product;
      });
  }

  std::vector<Position>
  product_points(const Rule &rule, const unsigned int dim)
  {
    const dealii::Quadrature<3> product = product_rule(rule, dim);
    std::vector<Position>       points;
    for (const dealii::Point<3> &point : product.get_points())
      points.push_back({point[0], point[1], point[2]});
    return points;
  }

  std::vector<double>
  product_weights(const Rule &rule, const unsigned int dim)
  {
    return product_rule(rule, dim).get_weights();
  }
} // namespace savdg::internal
