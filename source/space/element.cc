#include <savdg/space/element.h>

#include <deal.II/base/quadrature_lib.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    /**
     * All index triples below @p n in @p dim directions, with the first running fastest.
     */
    std::vector<Mode>
    index_triples(const unsigned int n, const unsigned int dim)
    {
      std::vector<Mode> triples;
      for (unsigned int z = 0; z < (dim > 2 ? n : 1); ++z)
        for (unsigned int y = 0; y < (dim > 1 ? n : 1); ++y)
          for (unsigned int x = 0; x < n; ++x)
            triples.push_back({x, y, z});
      return triples;
    }
  } // namespace

  Rule
  Rule::gauss(const unsigned int n_points)
  {
    const dealii::QGauss<1> quadrature(n_points);
    Rule                    rule{{}, quadrature.get_weights()};
    for (const dealii::Point<1> &point : quadrature.get_points())
      rule.points.push_back(point[0]);
    return rule;
  }

  Rule
  Rule::equidistant(const unsigned int n_points)
  {
    Rule rule;
    for (unsigned int i = 0; i < n_points; ++i)
      {
        rule.points.push_back(i / (n_points - 1.));
        rule.weights.push_back((i == 0 || i + 1 == n_points ? 0.5 : 1) / (n_points - 1));
      }
    return rule;
  }

  std::vector<Mode>
  Element::modes() const
  {
    std::vector<Mode> kept;
    for (const Mode &mode : index_triples(degree + 1, dim))
      if (family == Family::dgq || mode[0] + mode[1] + mode[2] <= degree)
        kept.push_back(mode);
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
    return Rule::gauss(2 * degree + 1);
  }

  Element::Legendre
  Element::legendre(const double x) const
  {
    Legendre values{};
    double   before  = 0;
    double   current = 1;
    for (unsigned int j = 0; j <= degree; ++j)
      {
        values[j] = std::sqrt(2 * j + 1) * current;
        before    = std::exchange(
          current, ((2 * j + 1) * (2 * x - 1) * current - j * before) / (j + 1));
      }
    return values;
  }

  Eigen::MatrixXd
  Element::values_at(const std::vector<Position> &points) const
  {
    const std::vector<Mode> all_modes = modes();
    Eigen::MatrixXd         values(points.size(), all_modes.size());
    for (Eigen::Index q = 0; q < values.rows(); ++q)
      {
        const std::array factors = {
          legendre(points[q][0]), legendre(points[q][1]), legendre(points[q][2])};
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

  std::vector<Position>
  product_points(const Rule &rule, const unsigned int dim)
  {
    std::vector<Position> points;
    for (const Mode &index : index_triples(rule.points.size(), dim))
      {
        Position &point = points.emplace_back();
        for (unsigned int d = 0; d < dim; ++d)
          point[d] = rule.points[index[d]];
      }
    return points;
  }

  std::vector<double>
  product_weights(const Rule &rule, const unsigned int dim)
  {
    std::vector<double> weights;
    for (const Position &factors : product_points({rule.weights, {}}, dim))
      weights.push_back(
        std::accumulate(factors.begin(), factors.begin() + dim, 1., std::multiplies<>()));
    return weights;
  }
} // namespace savdg::internal
