#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/solver/krylov.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_minres.h>

namespace savdg::internal
{
  namespace
  {

    using KrylovVector = dealii::LinearAlgebra::distributed::Vector<double>;

    template <typename Vector>
    auto
    view(Vector &vector)
    {
      return Eigen::VectorXd::Map(vector.begin(), vector.locally_owned_size());
    }

    /** A LinearMap, or the identity, as deal.II's solvers want it. */
    struct MapAsMatrix
    {
      void
      vmult(KrylovVector &out, const KrylovVector &in) const
      {
        if (map)
          map(view(in), view(out));
        else
          out = in;
      }

      const LinearMap &map;
    };
  } // namespace

  double
  norm_of_rhs(const ConstVectorView &rhs, MPI_Comm comm)
  {
    const double norm = std::sqrt(sum_over_ranks(rhs.squaredNorm(), comm));
    if (!std::isfinite(norm))
      throw RunError("the right-hand side of a solve is not finite");
    return norm;
  }

  void
  refuse_unconverged(const double       residual,
                     const unsigned int n_iterations,
                     const bool         is_multigrid)
  {
    throw RunError("an iterative solve did not converge: its relative residual is " +
                   rounded_text(residual) + " after " + std::to_string(n_iterations) +
                   " iterations; take another Solver/Method, a smaller step or a higher "
                   "Solver/Iteration limit" +
                   (is_multigrid ? "; skewed cells need a higher Interior penalty" : ""));
  }

  unsigned int
  KrylovSolver::solve(const LinearMap       &system,
                      const LinearMap       &preconditioner,
                      const Eigen::VectorXd &rhs,
                      Eigen::VectorXd       &solution) const
  {
    const double norm = norm_of_rhs(rhs, comm);
    if (norm == 0)
      {
        solution.setZero();
        return 0;
      }

    const CountsAndOffsets rows = CountsAndOffsets::gather(rhs.size(), comm);
    dealii::IndexSet       owned(rows.total);
    owned.add_range(rows.offsets[this_rank(comm)],
                    rows.offsets[this_rank(comm)] + rhs.size());
    KrylovVector b(owned, comm), x(owned, comm);
    view(b) = rhs / norm;
    view(x) = solution / norm;

    dealii::SolverControl control(settings.limit.value_or(1'000'000),
                                  settings.tolerance.value_or(1e-13),
                                  false,
                                  false);
    try
      {
        if (method == Krylov::cg)
          dealii::SolverCG<KrylovVector>(control).solve(
            MapAsMatrix{system}, x, b, MapAsMatrix{preconditioner});
        else
          dealii::SolverMinRes<KrylovVector>(control).solve(
            MapAsMatrix{system}, x, b, MapAsMatrix{preconditioner});
      }
    catch (const dealii::SolverControl::NoConvergence &failure)
      {
        refuse_unconverged(failure.last_residual, failure.last_step, false);
      }
    solution = norm * view(x);
    return control.last_step();
  }
} // namespace savdg::internal
