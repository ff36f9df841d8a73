#include <savdg/base/parallel/collective.h>
#include <savdg/space/data/initial_data.h>
#include <savdg/space/shape_table.h>

#include <deal.II/base/polynomial.h>

namespace savdg::internal
{
  Roughness::Roughness(const Element &element)
    : k(element.degree)
  {
    const Rule      rule = element.nonlinear_rule();
    Eigen::MatrixXd on_line(rule.size(), rule.size());
    for (unsigned int j = 0; j < rule.size(); ++j)
      {
        const dealii::Polynomials::Legendre legendre(j);
        for (unsigned int q = 0; q < rule.size(); ++q)
          on_line(j, q) = rule.weight(q) * legendre.value(rule.point(q)[0]);
      }
    to_coefficients.assign(element.dim, on_line);
    squares.setZero(std::lround(std::pow(rule.size(), element.dim)));
  }

  void
  Roughness::add(const CellPoints &points, const Eigen::VectorXd &values)
  {
    squares +=
      points.weights.sum() * apply_along_directions(to_coefficients, values).cwiseAbs2();
  }

  bool
  Roughness::is_rough(MPI_Comm comm) const
  {
    const Eigen::Index n         = 2 * k + 1;
    Eigen::VectorXd    by_degree = Eigen::VectorXd::Zero(n);
    for (Eigen::Index i = 0; i < squares.size(); ++i)
      by_degree[std::max({i % n, i / n % n, i / n / n})] += squares[i];
    sum_over_ranks(by_degree, comm);

    // Two degrees are taken together, since a symmetry can empty every other one. Their
    // ratio is 1/4 or more for a jump, and 1/25 for a wave on four cells of degree 1.
    constexpr double   slowest_smooth_decay = 0.05;
    const Eigen::Index n_together           = std::min<Eigen::Index>(k, 2);
    return by_degree.tail(n_together).sum() >
           slowest_smooth_decay * by_degree.segment(k, n_together).sum();
  }
} // namespace savdg::internal
