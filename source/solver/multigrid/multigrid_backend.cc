#include <savdg/base/collective.h>
#include <savdg/base/text.h>
#include <savdg/solver/assembled_backend.h>
#include <savdg/solver/multigrid/dg_cycle.h>
#include <savdg/solver/multigrid/forecast.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * A vector of the system holds x and y for one right-hand side, then the other.
     */
    template <typename Vector>
    auto
    columns_of(Vector &vector)
    {
      return Eigen::MatrixXd::Map(vector.data(), vector.size() / 4, 4);
    }

    template <typename Vector>
    auto
    x_of(Vector &vector)
    {
      return Pair::Map(vector.data(), vector.size() / 2, 2).topRows(vector.size() / 4);
    }

    template <typename Vector>
    auto
    y_of(Vector &vector)
    {
      return Pair::Map(vector.data(), vector.size() / 2, 2).bottomRows(vector.size() / 4);
    }

    /**
     * With B = A - c M and s = 1/w, the function (I + ((D - c)/w)^2)^-1 f is the x of
     *
     *     | M    -s B | | x |   | M f |
     *     | s B   M   | | y | = |  0  |.
     *
     * GMRES solves this with the preconditioner PRESB, which adds 2 s B to the last block
     * and so takes two cycles for M + s B. Two right-hand sides form one system, so that
     * they share each sweep through the matrices.
     */
    class MultigridBackend : public AssembledBackend
    {
    public:
      static std::optional<std::string>
      unmet_need(const LinearProblem &problem)
      {
        if (problem.form.penalty < Form::least_penalty_for_definiteness)
          return "an Interior penalty of " +
                 rounded_text(Form::least_penalty_for_definiteness) +
                 " or more, and 1 is usual";
        if (!problem.equation.has_paper_form())
          return "a model that is given by kappa and a";
        return std::nullopt;
      }

      static double
      bytes(const LinearProblem &problem)
      {
        constexpr double bytes_in_vectors = 1700;
        return matrix_bytes(problem) +
               problem.unknowns() *
                 (bytes_in_vectors + sizeof(float) * problem.element.dofs_per_cell());
      }

      static std::unique_ptr<Backend>
      make(const BackendInput &input)
      {
        return std::make_unique<MultigridBackend>(input);
      }

      explicit MultigridBackend(const BackendInput &input)
        : AssembledBackend(input.space, input.problem.form)
        , solver{Krylov::gmres, input.iteration, space.comm}
        , cycle(space, matrices)
        , forecast(space.comm)
        , moments(space.n_owned_dofs(), 2)
        , sum(space.n_owned_dofs(), 2)
        , second(space.n_owned_dofs(), 2)
      {
      }

      void
      prepare(const OperatorPolynomial &p) override
      {
        const OperatorPolynomial::Factor wanted = p.factorize().factors.at(0);
        if (std::exchange(factor, wanted) == wanted)
          return;

        // B reaches down to -c M, which at large steps would make M + s B indefinite. So
        // the cycle is for alpha M + s B, with an alpha well above s c.
        s     = 1 / factor.width;
        alpha = std::max(1., 0.5 + 1.5 * s * factor.center);
        cycle.set_weights(alpha - s * factor.center, s);
        forecast = Forecast(space.comm);
      }

      void
      solve(const OperatorPolynomial &p, const std::vector<Solve> &solves) override
      {
        const auto [scale, factors] = p.factorize();
        if (factors.size() != 1 || !factors[0].is_quadratic())
          return solve_without_preconditioner(p, solves, solver.settings);
        prepare(p);

        // Each right-hand side is scaled to norm 1.
        const Eigen::Index    n   = space.n_owned_dofs();
        Eigen::VectorXd       rhs = Eigen::VectorXd::Zero(4 * n), solution = rhs;
        std::array<double, 2> norms{};
        for (unsigned int i = 0; i < solves.size(); ++i)
          {
            auto own      = x_of(rhs).col(i);
            own.noalias() = mass_factor * solves[i].rhs.entries;
            norms.at(i)   = std::sqrt(sum_over_ranks(own.squaredNorm(), space.comm));
            own /= norms[i] > 0 ? norms[i] : 1;
            forecast.guess(own, solution.segment(2 * n * i, 2 * n));
          }

        const LinearMap system = [this](const ConstVectorView &in, VectorView out) {
          apply_system(in, out);
        };
        const LinearMap presb = [this](const ConstVectorView &in, VectorView out) {
          apply_presb(in, out);
        };
        effort.most_iterations =
          std::max(effort.most_iterations, solver.solve(system, presb, rhs, solution));

        for (unsigned int i = 0; i < solves.size(); ++i)
          {
            forecast.remember(x_of(rhs).col(i), solution.segment(2 * n * i, 2 * n));
            solves[i].solution.entries.noalias() =
              norms[i] / scale * (mass_factor.transpose() * x_of(solution).col(i));
          }
      }

    private:
      void
      apply_system(const ConstVectorView &in, VectorView &out)
      {
        image.resize(in.size());
        multiply(matrices.form, columns_of(in), columns_of(image));
        multiply(matrices.mass, columns_of(in), columns_of(out));
        image -= factor.center * out;
        x_of(out) -= s * y_of(image);
        y_of(out) += s * x_of(image);
      }

      void
      apply_presb(const ConstVectorView &in, VectorView &out)
      {
        moments = x_of(in) + y_of(in);
        cycle.apply(moments, sum);
        multiply(matrices.mass, sum, moments);
        moments = alpha * moments - x_of(in);
        cycle.apply(moments, second);
        x_of(out) = sum - second;
        y_of(out) = second;
      }

      OperatorPolynomial::Factor factor{0};
      double                     s     = 0;
      double                     alpha = 1;
      KrylovSolver               solver;
      DgCycle                    cycle;
      Forecast                   forecast;

      // Work space.
      Eigen::VectorXd image;
      Pair            moments, sum, second;
    };

    const bool multigrid_added = add_backend(
      Method::multigrid,
      {MultigridBackend::unmet_need, MultigridBackend::bytes, MultigridBackend::make});
  } // namespace
} // namespace savdg::internal
