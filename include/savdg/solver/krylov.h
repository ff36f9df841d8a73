#pragma once

#include <savdg/base/vectors.h>

#include <mpi.h>

#include <functional>
#include <optional>

namespace savdg::internal
{
  /**
   * The vectors of an iteration have no one basis: they may be several Fields end to end.
   */
  using VectorView      = Eigen::Ref<Eigen::VectorXd>;
  using ConstVectorView = Eigen::Ref<const Eigen::VectorXd>;
  using LinearMap       = std::function<void(ConstVectorView in, VectorView out)>;

  enum class Krylov
  {
    cg,
    minres
  };

  /** When an iteration stops. Each method has its defaults. */
  struct IterationSettings
  {
    /** The tolerance of the iterations for one factor, unless the user or a Solve says
     * otherwise. */
    static constexpr double tight = 1e-11;

    double
    tolerance_for(const double allowed_residual) const
    {
      return tolerance.value_or(std::max(tight, allowed_residual));
    }

    /** The bound on the residual, relative to the right-hand side. */
    std::optional<double>       tolerance = {};
    std::optional<unsigned int> limit     = {};
  };

  /** The norm of @p rhs over all ranks. Throws a RunError unless that is finite. */
  double
  norm_of_rhs(const ConstVectorView &rhs, MPI_Comm comm);

  /** Throws the RunError of a solve that ends with this relative @p residual. */
  [[noreturn]] void
  refuse_unconverged(double residual, unsigned int n_iterations, bool is_multigrid);

  struct KrylovSolver
  {
    Krylov            method;
    IterationSettings settings;
    MPI_Comm          comm;

    /**
     * Improves @p solution, and returns the number of iterations. The
     * preconditioner may be empty. Throws a RunError if the limit is reached.
     */
    unsigned int
    solve(const LinearMap       &system,
          const LinearMap       &preconditioner,
          const Eigen::VectorXd &rhs,
          Eigen::VectorXd       &solution) const;
  };
} // namespace savdg::internal
