#include <savdg/base/collective.h>
#include <savdg/solver/assembled_backend.h>
#include <savdg/solver/dg_cycle.h>
#include <savdg/solver/methods.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * With s = sqrt(sigma), R f is the x of
     *
     *   | M    -s A | | x |   | M f |
     *   | s A   M   | | y | = | 0   |.
     *
     * GMRES solves it with the preconditioner PRESB, which adds 2 s A to the last block
     * and so takes two cycles for M + s A. All right-hand sides form one system, so that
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
      {
        // Without a penalty A is indefinite, and the penalized form stands in for it.
        if (form.penalty == 0)
          space.assemble({form.a, 1}, penalized);
        cycle.emplace(space, form.penalty == 0 ? penalized : matrices);
      }

      void
      prepare(const double sigma) override
      {
        // A reaches down to -a/2 M, which at large steps would make M + s A indefinite.
        s     = std::sqrt(sigma);
        alpha = std::max(1., 0.5 + 0.75 * s * a);
        cycle->set_weights(alpha, s);
      }

      void
      apply_resolvent(const double sigma, const std::vector<Solve> &solves) override
      {
        prepare(sigma);
        const Eigen::Index n = space.n_owned_dofs();
        const auto         m = static_cast<Eigen::Index>(solves.size());

        // The columns are all x and then all y. Each right-hand side is scaled to norm 1.
        Field           rhs = Field::Zero(2 * m * n), solution;
        Eigen::VectorXd norms(m);
        for (Eigen::Index i = 0; i < m; ++i)
          {
            rhs.segment(i * n, n) = mass_factor * solves[i].rhs;
            norms[i] =
              std::sqrt(sum_over_ranks(rhs.segment(i * n, n).squaredNorm(), space.comm));
            rhs.segment(i * n, n) /= norms[i] > 0 ? norms[i] : 1;
          }

        const LinearMap system = [&](const ConstFieldView &in, FieldView out) {
          apply_system(Eigen::MatrixXd::Map(in.data(), n, 2 * m),
                       Eigen::MatrixXd::Map(out.data(), n, 2 * m));
        };
        const LinearMap presb = [&](const ConstFieldView &in, FieldView out) {
          apply_presb(Eigen::MatrixXd::Map(in.data(), n, 2 * m),
                      Eigen::MatrixXd::Map(out.data(), n, 2 * m));
        };

        // One step's solutions are a good guess for the next one's.
        Field &last =
          last_solutions.try_emplace(m, Field::Zero(rhs.size())).first->second;
        effort.most_iterations = std::max(
          effort.most_iterations, solver.solve(system, presb, rhs, solution, &last));
        last = solution;
        for (Eigen::Index i = 0; i < m; ++i)
          solves[i].solution =
            norms[i] * (mass_factor.transpose() * solution.segment(i * n, n));
      }

    private:
      using Columns      = Eigen::Ref<Eigen::MatrixXd>;
      using ConstColumns = Eigen::Ref<const Eigen::MatrixXd>;

      void
      apply_system(const ConstColumns &in, Columns out) const
      {
        const Eigen::Index m = in.cols() / 2;
        Eigen::MatrixXd    image(in.rows(), in.cols());
        multiply(matrices.form, in, image);
        multiply(matrices.mass, in, out);
        out.leftCols(m) -= s * image.rightCols(m);
        out.rightCols(m) += s * image.leftCols(m);
      }

      void
      apply_presb(const ConstColumns &in, Columns out) const
      {
        const Eigen::Index    m   = in.cols() / 2;
        const Eigen::MatrixXd sum = cycle->apply(in.leftCols(m) + in.rightCols(m));
        Eigen::MatrixXd       image(in.rows(), m);
        multiply(matrices.mass, sum, image);
        out.rightCols(m) = cycle->apply(alpha * image - in.leftCols(m));
        out.leftCols(m)  = sum - out.rightCols(m);
      }

      double                 a;
      double                 s     = 0;
      double                 alpha = 1;
      KrylovSolver           solver;
      Matrices               penalized;
      std::optional<DgCycle> cycle;

      /** By the number of right-hand sides. */
      std::map<Eigen::Index, Field> last_solutions;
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
