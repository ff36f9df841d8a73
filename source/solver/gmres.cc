#include <savdg/base/linear_combination.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/solver/gmres.h>

#include <Eigen/Jacobi>

#include <cmath>

namespace savdg::internal
{
  double
  Gmres::solve(const LinearMap       &system,
               const Eigen::VectorXd &rhs,
               Eigen::VectorXd       &solution,
               const unsigned int     most_iterations,
               const Criterion       &is_done,
               MPI_Comm               comm)
  {
    // Givens rotations keep the projected matrix triangular. Its last column is the
    // right-hand side.
    Eigen::MatrixXd projected =
      Eigen::MatrixXd::Zero(most_iterations + 1, most_iterations + 1);
    auto                                       rest = projected.col(most_iterations);
    std::vector<Eigen::JacobiRotation<double>> rotations(most_iterations);
    basis.resize(std::max<std::size_t>(basis.size(), most_iterations + 1));
    rest[0]  = std::sqrt(sum_over_ranks(rhs.squaredNorm(), comm));
    basis[0] = rhs / rest[0];

    Eigen::VectorXd weights;
    const auto      combination = [&](const Eigen::VectorXd &factors) {
      Combination terms;
      for (Eigen::Index i = 0; i < factors.size(); ++i)
        terms.push_back({factors[i], &basis[i]});
      return terms;
    };
    for (Eigen::Index n = 1;; ++n)
      {
        Eigen::VectorXd &next = basis[n];
        next.resize(rhs.size());
        system(basis[n - 1], next);

        // One pass of Gram-Schmidt suffices for the few digits that are wanted.
        Eigen::VectorXd products = Eigen::VectorXd::NullaryExpr(
          n, [&](const Eigen::Index i) { return basis[i].dot(next); });
        sum_over_ranks(products, comm);
        Combination terms = combination(-products);
        terms.push_back({1, &next});
        sum_up(terms, next);
        const double norm = std::sqrt(sum_over_ranks(next.squaredNorm(), comm));

        auto column = projected.col(n - 1);
        column.head(n + 1) << products, norm;
        for (Eigen::Index i = 0; i < n; ++i)
          {
            if (i == n - 1)
              rotations[i].makeGivens(column[i], column[n]);
            column.applyOnTheLeft(i, i + 1, rotations[i].adjoint());
          }
        rest.applyOnTheLeft(n - 1, n, rotations[n - 1].adjoint());
        weights = projected.topLeftCorner(n, n).triangularView<Eigen::Upper>().solve(
          rest.head(n));
        if (n == most_iterations || !(norm > 0) ||
            is_done(std::abs(rest[n]), weights.norm()))
          break;
        next /= norm;
      }
    sum_up(combination(weights), solution);
    return std::abs(rest[weights.size()]);
  }
} // namespace savdg::internal
