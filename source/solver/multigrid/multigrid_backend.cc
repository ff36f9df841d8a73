#include <savdg/base/collective.h>
#include <savdg/solver/assembled_backend.h>
#include <savdg/solver/methods.h>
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
     * With s = sqrt(sigma), R f is the x of
     *
     *   | M    -s A | | x |   | M f |
     *   | s A   M   | | y | = | 0   |.
     *
     * GMRES solves it with the preconditioner PRESB, which adds 2 s A to the last block
     * and so takes two cycles for M + s A. Two right-hand sides form one system, so that
     * they share each sweep through the matrices.
     */
    class MultigridBackend : public AssembledBackend
    {
    public:
      MultigridBackend(const Space             &space,
                       const Form              &form,
                       const IterationSettings &iteration)
        : AssembledBackend(space, form)
        , a(form.a)
        , solver{Krylov::gmres, iteration, space.comm}
        , cycle(space, matrices)
        , forecast(space.comm)
        , moments(space.n_owned_dofs(), 2)
        , sum(space.n_owned_dofs(), 2)
        , second(space.n_owned_dofs(), 2)
      {
      }

      void
      prepare(const double sigma) override
      {
        if (s == std::sqrt(sigma))
          return;
        // A reaches down to -a/2 M, which at large steps would make M + s A indefinite.
        s     = std::sqrt(sigma);
        alpha = std::max(1., 0.5 + 0.75 * s * a);
        cycle.set_weights(alpha, s);
        forecast = Forecast(space.comm);
      }

      void
      apply_resolvent(const double sigma, const std::vector<Solve> &solves) override
      {
        prepare(sigma);

        // Each right-hand side is scaled to norm 1.
        const Eigen::Index    n   = space.n_owned_dofs();
        Field                 rhs = Field::Zero(4 * n), solution = rhs;
        std::array<double, 2> norms{};
        for (unsigned int i = 0; i < solves.size(); ++i)
          {
            auto own      = x_of(rhs).col(i);
            own.noalias() = mass_factor * solves[i].rhs;
            norms.at(i)   = std::sqrt(sum_over_ranks(own.squaredNorm(), space.comm));
            own /= norms[i] > 0 ? norms[i] : 1;
            forecast.guess(own, solution.segment(2 * n * i, 2 * n));
          }

        const LinearMap system = [this](const ConstFieldView &in, FieldView out) {
          apply_system(in, out);
        };
        const LinearMap presb = [this](const ConstFieldView &in, FieldView out) {
          apply_presb(in, out);
        };
        effort.most_iterations =
          std::max(effort.most_iterations, solver.solve(system, presb, rhs, solution));

        for (unsigned int i = 0; i < solves.size(); ++i)
          {
            forecast.remember(x_of(rhs).col(i), solution.segment(2 * n * i, 2 * n));
            solves[i].solution.noalias() =
              norms[i] * (mass_factor.transpose() * x_of(solution).col(i));
          }
      }

    private:
      void
      apply_system(const ConstFieldView &in, FieldView &out)
      {
        image.resize(in.size());
        multiply(matrices.form, columns_of(in), columns_of(image));
        multiply(matrices.mass, columns_of(in), columns_of(out));
        x_of(out) -= s * y_of(image);
        y_of(out) += s * x_of(image);
      }

      void
      apply_presb(const ConstFieldView &in, FieldView &out)
      {
        moments = x_of(in) + y_of(in);
        cycle.apply(moments, sum);
        multiply(matrices.mass, sum, moments);
        moments = alpha * moments - x_of(in);
        cycle.apply(moments, second);
        x_of(out) = sum - second;
        y_of(out) = second;
      }

      double       a;
      double       s     = -1; // none yet
      double       alpha = 1;
      KrylovSolver solver;
      DgCycle      cycle;
      Forecast     forecast;

      // Work space.
      Field image;
      Pair  moments, sum, second;
    };
  } // namespace

  std::unique_ptr<Backend>
  make_multigrid_backend(const Space             &space,
                         const Form              &form,
                         const IterationSettings &iteration)
  {
    return std::make_unique<MultigridBackend>(space, form, iteration);
  }
} // namespace savdg::internal
