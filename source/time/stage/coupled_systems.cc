#include <savdg/base/parallel/collective.h>
#include <savdg/solver/krylov.h>
#include <savdg/time/stage/coupled_systems.h>

namespace savdg::internal
{
  namespace
  {
    Eigen::VectorXd
    approximate_resolvent(const CoupledSystem &system, const ConstVectorView &rhs)
    {
      Field solution;
      system.inverse.precondition({Field(rhs), solution});
      return solution.entries;
    }

    Eigen::VectorXd
    apply_l(const CoupledSystem &system, const ConstVectorView &u)
    {
      Field q;
      system.backend.apply_laplacian(Field(u), system.l.center(), q);
      return q.entries;
    }

    // For (u, q, r) at once. With s = sqrt(sigma) and p = s L u, and r on rank 0:
    //
    //   | I        s L     tau b  | | u |   | rhs         |
    //   | s L      -I      0      | | p | = | 0           |
    //   | tau b^T  0       -2 tau | | r |   | -2 tau rest |
    double
    solve_augmented(const CoupledSystem &system,
                    const double         rest,
                    const KrylovSolver  &solver,
                    Eigen::VectorXd     &u)
    {
      const Eigen::Index n   = system.b.entries.size();
      const Eigen::Index n_r = this_rank(system.comm) == 0 ? 1 : 0;
      const double       s   = std::sqrt(system.sigma);
      const double       tau = system.tau;

      const LinearMap matrix = [&](const ConstVectorView &in, VectorView out) {
        const auto [b_u, r] = sum_over_ranks(
          std::array{system.b.entries.dot(in.head(n)), in.tail(n_r).sum()}, system.comm);
        out.head(n) =
          in.head(n) + s * apply_l(system, in.segment(n, n)) + tau * r * system.b.entries;
        out.segment(n, n) = s * apply_l(system, in.head(n)) - in.segment(n, n);
        out.tail(n_r).setConstant(tau * (b_u - 2 * r));
      };
      const LinearMap preconditioner = [&](const ConstVectorView &in, VectorView out) {
        out << approximate_resolvent(system, in.head(n)), in.segment(n, n),
          in.tail(n_r) / (2 * tau);
      };

      // r is large and changes little, so solve for its distance from the known part.
      Eigen::VectorXd rhs      = Eigen::VectorXd::Zero(2 * n + n_r);
      rhs.head(n)              = system.rhs.entries - tau * rest * system.b.entries;
      Eigen::VectorXd solution = Eigen::VectorXd::Zero(rhs.size());
      solver.solve(matrix, preconditioner, rhs, solution);
      u = solution.head(n);
      return rest + sum_over_ranks(solution.tail(n_r).sum(), system.comm);
    }

    // With r eliminated: (I + tau/2 b b^T + sigma L^2) u = rhs - tau rest b, with the
    // first two terms stored as one dense matrix. That is the cost which the paper
    // measures.
    double
    solve_reduced(const CoupledSystem &system,
                  const double         rest,
                  const KrylovSolver  &solver,
                  Eigen::VectorXd     &u)
    {
      const Eigen::Index     n     = system.b.entries.size();
      const CountsAndOffsets rows  = CountsAndOffsets::gather(n, system.comm);
      const auto             whole = [&](const ConstVectorView &owned) {
        Eigen::VectorXd all(rows.total);
        MPI_Allgatherv(owned.data(),
                       static_cast<int>(n),
                       MPI_DOUBLE,
                       all.data(),
                       rows.counts.data(),
                       rows.offsets.data(),
                       MPI_DOUBLE,
                       system.comm);
        return all;
      };

      Eigen::MatrixXd dense =
        system.tau / 2 * system.b.entries * whole(system.b.entries).transpose();
      dense.middleCols(rows.offsets[this_rank(system.comm)], n).diagonal().array() += 1;

      const LinearMap matrix = [&](const ConstVectorView &in, VectorView out) {
        out = system.sigma * apply_l(system, apply_l(system, in));
        out.noalias() += dense * whole(in);
      };
      const LinearMap preconditioner = [&](const ConstVectorView &in, VectorView out) {
        out = approximate_resolvent(system, in);
      };

      u.setZero(n);
      solver.solve(matrix,
                   preconditioner,
                   system.rhs.entries - system.tau * rest * system.b.entries,
                   u);
      return rest + sum_over_ranks(system.b.entries.dot(u), system.comm) / 2;
    }
  } // namespace

  double
  solve_coupled(const SolverSettings &settings, const CoupledSystem &system, Field &u)
  {
    const double rest =
      system.r0 - sum_over_ranks(system.b.dot(system.u0), system.comm) / 2;

    // The augmented matrix is indefinite, so CG does not apply to it.
    if (settings.formulation == Formulation::augmented)
      return solve_augmented(
        system, rest, {Krylov::minres, settings.iteration, system.comm}, u.entries);
    return solve_reduced(
      system, rest, {Krylov::cg, settings.iteration, system.comm}, u.entries);
  }
} // namespace savdg::internal
