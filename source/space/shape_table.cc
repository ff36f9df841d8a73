#include <savdg/base/polynomials.h>
#include <savdg/space/shape_table.h>

#include <cmath>

namespace savdg::internal
{
  Eigen::VectorXd
  apply_along_directions(const std::vector<Eigen::MatrixXd>      &factors,
                         const Eigen::Ref<const Eigen::VectorXd> &values)
  {
    if (factors.size() == 1)
      return factors[0] * values;

    // Each product makes its direction the slowest, and so the next one the fastest.
    Eigen::VectorXd tensor = values, next;
    for (const Eigen::MatrixXd &factor : factors)
      {
        const Eigen::Index n_lines = tensor.size() / factor.cols();
        next.resize(n_lines * factor.rows());
        Eigen::MatrixXd::Map(next.data(), n_lines, factor.rows()).noalias() =
          Eigen::MatrixXd::Map(tensor.data(), factor.cols(), n_lines).transpose() *
          factor.transpose();
        tensor.swap(next);
      }
    return tensor;
  }

  Eigen::MatrixXd
  interpolation_matrix(const Rule &rule, const std::vector<double> &points)
  {
    const auto node = [&](const unsigned int j) { return rule.point(j)[0]; };
    return Eigen::MatrixXd::NullaryExpr(static_cast<Eigen::Index>(points.size()),
                                        rule.size(),
                                        [&](const Eigen::Index q, const Eigen::Index i) {
                                          return lagrange_at(
                                            points[q], i, rule.size(), node)[0];
                                        });
  }

  Eigen::VectorXd
  own_modes_of(const Element &element, Eigen::VectorXd of_dgq)
  {
    if (element.family == Family::dgq)
      return of_dgq;
    const std::vector<Mode> modes = element.modes();
    Eigen::VectorXd         own(modes.size());
    std::transform(modes.begin(), modes.end(), own.begin(), [&](const Mode &mode) {
      return of_dgq[element.tensor_index(mode)];
    });
    return own;
  }

  ShapeTable::ShapeTable(const Element &element, const Rule &rule)
  {
    constexpr double most_entries_of_one_matrix = 4000;
    if (element.family == Family::dgq &&
        std::pow(rule.size() * (element.degree + 1), element.dim) >
          most_entries_of_one_matrix)
      factors.assign(element.dim,
                     Element{1, Family::dgq, element.degree}.values_at(rule));
    else
      factors = {element.values_at(rule)};
    for (const Eigen::MatrixXd &factor : factors)
      transposes.emplace_back(factor.transpose());
  }
} // namespace savdg::internal
