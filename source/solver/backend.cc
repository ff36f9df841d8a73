#include <savdg/solver/backend.h>

namespace savdg::internal
{
  Field
  Backend::apply(const OperatorPolynomial &p, const Field &u)
  {
    // Horner's scheme.
    Field sum = p.coefficient(p.degree()) * u, product;
    for (unsigned int power = p.degree(); power-- > 0;)
      {
        apply_laplacian(sum, p.center(), product);
        sum = product + p.coefficient(power) * u;
      }
    return sum;
  }

  Eigen::VectorXd
  Backend::squared_norms_of_solutions(const OperatorPolynomial       &p,
                                      const std::vector<Combination> &combinations)
  {
    Eigen::VectorXd      squares(combinations.size());
    std::array<Field, 2> rhs, solutions;
    for (Eigen::Index first = 0; first < squares.size(); first += 2)
      {
        const Eigen::Index n = std::min<Eigen::Index>(2, squares.size() - first);
        std::vector<Solve> solves;
        for (Eigen::Index i = 0; i < n; ++i)
          {
            sum_up(combinations[first + i], rhs[i].entries);
            solves.push_back({rhs[i], solutions[i]});
          }
        solve(p, solves);
        for (Eigen::Index i = 0; i < n; ++i)
          squares[first + i] = solutions[i].squared_norm();
      }
    return squares;
  }

  void
  Backend::apply_l(const Field &u, const double shift, Field &q)
  {
    apply_laplacian(u, shift, q);
    if (!clamped_walls)
      return;
    const auto [moments, entries] = clamped_walls->apply(coefficients_of(u));
    q += projection_of(moments);
    q.entries.conservativeResize(u.size() + entries.size());
    q.entries.tail(entries.size()) = entries;
  }

  Field
  Backend::apply_l_transposed(const Field &q, const double shift)
  {
    const Eigen::Index n_further = clamped_walls ? clamped_walls->n_points : 0;
    const Field        head      = q.segment(0, q.size() - n_further);
    Field              result;
    apply_laplacian(head, shift, result);
    if (clamped_walls)
      result += projection_of(clamped_walls->apply_transposed(coefficients_of(head),
                                                              q.entries.tail(n_further)));
    return result;
  }

  Field
  Backend::apply_system(const OperatorPolynomial &p, const Field &u)
  {
    if (!clamped_walls)
      return apply(p, u);
    Field q;
    apply_l(u, p.center(), q);
    return p.coefficient(0) * u + p.coefficient(2) * apply_l_transposed(q, p.center());
  }

  Field
  Backend::projection_of(const DofValues &moments)
  {
    Field projection;
    project(map->from_dofs(moments), projection);
    return projection;
  }

  DofValues
  Backend::coefficients_of(const Field &u)
  {
    CellField coefficients;
    expand(u, coefficients);
    return map->to_dofs(coefficients);
  }
} // namespace savdg::internal
