#include <savdg/base/parallel/collective.h>
#include <savdg/errors.h>
#include <savdg/solver/iterative/iterative_backend.h>

namespace savdg::internal
{
  IterativeBackend::IterativeBackend(const BackendInput &input,
                                     const Geometry     &geometry,
                                     const unsigned int  default_limit)
    : PointBackend(input, geometry)
    , iteration(input.iteration)
    , cocg(iteration.limit.value_or(default_limit), space.comm)
  {
    iterates = true;
  }

  std::optional<std::string>
  IterativeBackend::unmet_need(const LinearProblem &problem)
  {
    if (const std::optional<std::string> name = problem.form.wall_with_term_of_l())
      return "walls that are not " + *name;
    return std::nullopt;
  }

  double
  IterativeBackend::bytes(const LinearProblem &problem)
  {
    constexpr double bytes_in_cocg = 200, bytes_in_forecast = 410;
    return shared_bytes(problem) +
           problem.points() * (bytes_in_cocg + problem.n_systems() * bytes_in_forecast);
  }

  class IterativeBackend::IteratedInverse : public FactorwiseInverse
  {
  public:
    IteratedInverse(IterativeBackend &owner, const OperatorPolynomial &p)
      : FactorwiseInverse(owner, p)
      , owner(owner)
    {
      const Forecast forecast(8, owner.space.comm);
      for (const OperatorPolynomial::Factor &factor : factorization.factors)
        systems.push_back({root_of(factor),
                           owner.make_preconditioner(root_of(factor)),
                           {forecast, forecast}});
    }

    void
    precondition(const Solve &one) override
    {
      if (!systems.empty() && systems[0].preconditioner)
        solve({one});
      else
        one.solution = one.rhs;
    }

  private:
    void
    invert(const unsigned int        number,
           const Complex             weight,
           const std::vector<Solve> &solves,
           Eigen::MatrixXd          &columns) override
    {
      owner.iterate(systems[number], weight, solves, columns);
    }

    IterativeBackend   &owner;
    std::vector<System> systems;
  };

  std::unique_ptr<Inverse>
  IterativeBackend::invert(const OperatorPolynomial &p)
  {
    return std::make_unique<IteratedInverse>(*this, p);
  }

  void
  IterativeBackend::iterate(System                   &system,
                            const Complex             weight,
                            const std::vector<Solve> &solves,
                            Eigen::MatrixXd          &columns)
  {
    x.resize_fast(columns.rows());
    parts_of(x).setZero();
    Eigen::VectorXd                   norms(columns.cols());
    Eigen::Array2d                    tolerances = Eigen::Array2d::Ones();
    std::array<Forecast::Products, 2> products;
    Eigen::Matrix2Xd                  solution(2, columns.rows());
    auto flat_solution = Eigen::VectorXd::Map(solution.data(), solution.size());
    for (Eigen::Index j = 0; j < columns.cols(); ++j)
      {
        norms[j]      = norm_of_rhs(columns.col(j), space.comm);
        tolerances[j] = iteration.tolerance_for(solves[j].allowed_residual);
        columns.col(j) /= norms[j] > 0 ? norms[j] : 1;
        products[j] = system.forecasts[j].guess(columns.col(j), flat_solution);
        parts_of(x).middleRows(2 * j, 2) = solution;
      }
    pack(columns, residual);

    const Cocg::Map matrix = [&](const PairVector &in, PairVector &out) {
      laplacian.apply(in, system.root, out);
      keep_in_space(out);
    };
    effort.most_iterations =
      std::max(effort.most_iterations,
               cocg.solve(matrix, system.preconditioner, tolerances, residual, x));

    for (Eigen::Index j = 0; j < columns.cols(); ++j)
      {
        solution = parts_of(x).middleRows(2 * j, 2);
        system.forecasts[j].remember(columns.col(j), products[j], flat_solution);
      }
    unpack(weight, x, columns);
    columns.array().rowwise() *= norms.transpose().array();
  }

  namespace
  {
    std::unique_ptr<Backend>
    make_matrix_free(const BackendInput &input)
    {
      return std::make_unique<IterativeBackend>(
        input, IterativeBackend::geometry_for(input), 1'000'000);
    }

    const bool matrix_free_added = register_kind(Method::matrix_free,
                                                 BackendKind{IterativeBackend::unmet_need,
                                                             IterativeBackend::bytes,
                                                             make_matrix_free});
  } // namespace
} // namespace savdg::internal
