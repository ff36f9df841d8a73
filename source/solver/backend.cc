#include <savdg/solver/backend.h>

namespace savdg::internal
{
  Field
  Backend::apply(const OperatorPolynomial &p, const Field &u)
  {
    if (const Eigen::VectorXd *points = eigenvalues())
      {
        Field result;
        p.at(*points).evaluate(result.entries);
        result.entries.array() *= u.entries.array();
        return result;
      }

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
  Inverse::squared_norms(const std::vector<Combination> &combinations)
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
        solve(solves);
        for (Eigen::Index i = 0; i < n; ++i)
          squares[first + i] = solutions[i].squared_norm();
      }
    return squares;
  }

  Field
  Backend::projection_of(const DofMoments &moments)
  {
    Field projection;
    project(map->from_dofs(moments), projection);
    return projection;
  }

  DofCoefficients
  Backend::coefficients_of(const Field &u)
  {
    CellCoefficients coefficients;
    expand(u, coefficients);
    return map->to_dofs(coefficients);
  }
} // namespace savdg::internal
