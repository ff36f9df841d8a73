#include <savdg/base/collective.h>
#include <savdg/errors.h>
#include <savdg/solver/matrix_free/iterative_backend.h>

namespace savdg::internal
{
  IterativeBackend::IterativeBackend(const BackendInput &input,
                                     const Geometry     &geometry,
                                     const unsigned int  default_limit)
    : PointBackend(input, geometry)
    , cocg(input.iteration.tolerance.value_or(1e-11),
           input.iteration.limit.value_or(default_limit),
           space.comm)
  {
  }

  std::optional<std::string>
  IterativeBackend::unmet_need(const LinearProblem &problem)
  {
    if (problem.form.has(Wall::clamped))
      return "walls that are not clamped";
    return std::nullopt;
  }

  double
  IterativeBackend::bytes(const LinearProblem &problem)
  {
    constexpr double bytes_in_cocg = 200, bytes_in_forecast = 410;
    return shared_bytes(problem) +
           problem.points() * (bytes_in_cocg + problem.n_systems() * bytes_in_forecast);
  }

  void
  IterativeBackend::prepare(const OperatorPolynomial &p)
  {
    if (prepared == p)
      return;
    prepared.reset();
    systems.clear();
    for (const OperatorPolynomial::Factor &factor : p.factorize().factors)
      systems.push_back(
        {root_of(factor), make_preconditioner(root_of(factor)), Forecast(space.comm)});
    prepared = p;
  }

  void
  IterativeBackend::invert(const unsigned int number,
                           const Complex      weight,
                           Eigen::MatrixXd   &columns)
  {
    System &system = systems[number];
    x.resize_fast(columns.rows());
    parts_of(x).setZero();
    Eigen::VectorXd  norms(columns.cols());
    Eigen::Matrix2Xd solution(2, columns.rows());
    auto flat_solution = Eigen::VectorXd::Map(solution.data(), solution.size());
    for (Eigen::Index j = 0; j < columns.cols(); ++j)
      {
        norms[j] = std::sqrt(sum_over_ranks(columns.col(j).squaredNorm(), space.comm));
        if (!std::isfinite(norms[j]))
          throw RunError("the right-hand side of a solve is not finite");
        columns.col(j) /= norms[j] > 0 ? norms[j] : 1;
        system.forecast.guess(columns.col(j), flat_solution);
        parts_of(x).middleRows(2 * j, 2) = solution;
      }
    pack(columns, residual);

    const Cocg::Map matrix = [&](const PairVector &in, PairVector &out) {
      laplacian.apply(in, system.root, out);
      keep_in_space(out);
    };
    effort.most_iterations = std::max(
      effort.most_iterations, cocg.solve(matrix, system.preconditioner, residual, x));

    for (Eigen::Index j = 0; j < columns.cols(); ++j)
      {
        solution = parts_of(x).middleRows(2 * j, 2);
        system.forecast.remember(columns.col(j), flat_solution);
      }
    unpack(weight, x, columns);
    columns.array().rowwise() *= norms.transpose().array();
  }
} // namespace savdg::internal
