#include <savdg/base/collective.h>
#include <savdg/solver/krylov.h>
#include <savdg/time/coupled_systems.h>

namespace savdg::internal
{
  namespace
  {
    Field
    approximate_resolvent(const CoupledSystem &system, const Field &rhs)
    {
      Field solution;
      system.backend.approximate_resolvent(system.sigma, {rhs, solution});
      return solution;
    }

    // For (u, q, r) at once. With s = sqrt(sigma) and p = s L_h u, and r on rank 0:
    //
    //   | I        s L_h   tau b  | | u |   | rhs         |
    //   | s L_h    -I      0      | | p | = | 0           |
    //   | tau b^T  0       -2 tau | | r |   | -2 tau rest |
    double
    solve_augmented(const CoupledSystem &system,
                    const double         rest,
                    const KrylovSolver  &solver,
                    Field               &u)
    {
      const Eigen::Index n   = system.b.size();
      const Eigen::Index n_r = this_rank(system.comm) == 0 ? 1 : 0;
      const double       s   = std::sqrt(system.sigma);
      const double       tau = system.tau;

      const LinearMap matrix = [&](const ConstFieldView &in, FieldView out) {
        const auto [b_u, r] = sum_over_ranks(
          std::array{system.b.dot(in.head(n)), in.tail(n_r).sum()}, system.comm);
        system.backend.apply_operator(in.segment(n, n), out.head(n));
        system.backend.apply_operator(in.head(n), out.segment(n, n));
        out.head(n)       = in.head(n) + s * out.head(n) + tau * r * system.b;
        out.segment(n, n) = s * out.segment(n, n) - in.segment(n, n);
        out.tail(n_r).setConstant(tau * (b_u - 2 * r));
      };
      const LinearMap preconditioner = [&](const ConstFieldView &in, FieldView out) {
        out << approximate_resolvent(system, in.head(n)), in.segment(n, n),
          in.tail(n_r) / (2 * tau);
      };

      // r is large and changes little, so solve for its distance from the known part.
      Field rhs      = Field::Zero(2 * n + n_r);
      rhs.head(n)    = system.rhs - tau * rest * system.b;
      Field solution = Field::Zero(rhs.size());
      solver.solve(matrix, preconditioner, rhs, solution);
      u = solution.head(n);
      return rest + sum_over_ranks(solution.tail(n_r).sum(), system.comm);
    }

    // With r eliminated: (I + tau/2 b b^T + sigma L_h^2) u = rhs - tau rest b, with the
    // first two terms stored as one dense matrix. That is the cost which the paper
    // measures.
    double
    solve_reduced(const CoupledSystem &system,
                  const double         rest,
                  const KrylovSolver  &solver,
                  Field               &u)
    {
      const Eigen::Index     n     = system.b.size();
      const CountsAndOffsets rows  = CountsAndOffsets::gather(n, system.comm);
      const auto             whole = [&](const ConstFieldView &owned) {
        Field all(rows.total);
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

      Eigen::MatrixXd dense = system.tau / 2 * system.b * whole(system.b).transpose();
      dense.middleCols(rows.offsets[this_rank(system.comm)], n).diagonal().array() += 1;

      Field           q(n);
      const LinearMap matrix = [&](const ConstFieldView &in, FieldView out) {
        system.backend.apply_operator(in, q);
        system.backend.apply_operator(q, out);
        out *= system.sigma;
        out.noalias() += dense * whole(in);
      };
      const LinearMap preconditioner = [&](const ConstFieldView &in, FieldView out) {
        out = approximate_resolvent(system, in);
      };

      u.setZero(n);
      solver.solve(matrix, preconditioner, system.rhs - system.tau * rest * system.b, u);
      return rest + sum_over_ranks(system.b.dot(u), system.comm) / 2;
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
        system, rest, {Krylov::minres, settings.iteration, system.comm}, u);
    return solve_reduced(system, rest, {Krylov::cg, settings.iteration, system.comm}, u);
  }
} // namespace savdg::internal
