#pragma once

#include <savdg/base/linear_combination.h>
#include <savdg/base/vectors.h>
#include <savdg/model/operator_polynomial.h>
#include <savdg/space/nonlinear/cell_layout.h>

#include <memory>

namespace savdg::internal
{
  /** The work that a back end has done. */
  struct Effort
  {
    std::uint64_t factorizations  = 0;
    unsigned int  most_iterations = 0;

    /** The iterations of CG in all implicit stages. Each takes one solve. */
    std::uint64_t implicit_iterations = 0;

    /** The time in the forward and backward sweeps of the direct solver. */
    double seconds_in_substitution = 0;
  };

  /** One right-hand side and the place for its solution, which must be another vector. */
  struct Solve
  {
    const Field &rhs;
    Field       &solution;
    /** A relative residual that does no harm. A back end that iterates may stop there. */
    double allowed_residual = 0;
  };

  /**
   * p(D)^-1 for one polynomial p, with whatever was factored or prepared for it. It must
   * not outlive the back end that made it. Every function is collective, and one that
   * fails throws a RunError on all ranks.
   */
  class Inverse
  {
  public:
    virtual ~Inverse() = default;

    /** Solves p(D) x = rhs for one right-hand side or two, which share each pass through
     * a matrix. */
    virtual void
    solve(const std::vector<Solve> &solves) = 0;

    /** An approximate solve. A back end that iterates offers one that is cheaper than
     * solve(). */
    virtual void
    precondition(const Solve &one)
    {
      solve({one});
    }

    /** This rank's share of |p(D)^-1 w|^2 for each of the @p combinations w. */
    virtual Eigen::VectorXd
    squared_norms(const std::vector<Combination> &combinations);
  };

  /**
   * An orthonormal basis of the DG space, in which the discrete -Laplace operator D =
   * M^-1 A is cheap to apply and to invert. A back end moves functions into and out of
   * its basis. Every function is collective.
   */
  class Backend
  {
  public:
    virtual ~Backend() = default;

    /**
     * If L has terms on faces, @p p must be c0 + c2 L^2, and the result inverts c0 + c2
     * L^T L. See OperatorL.
     */
    virtual std::unique_ptr<Inverse>
    invert(const OperatorPolynomial &p) = 0;

    /** Sets @p result, which must be another vector, to (D - @p shift) u. */
    virtual void
    apply_laplacian(const Field &u, double shift, Field &result) = 0;

    /** p(D) u */
    Field
    apply(const OperatorPolynomial &p, const Field &u);

    /** The eigenvalues of D, if the basis consists of its eigenvectors. */
    virtual const Eigen::VectorXd *
    eigenvalues() const
    {
      return nullptr;
    }

    /** The L2 projection of the function with these @p moments. */
    virtual void
    project(const CellMoments &moments, Field &projection) = 0;

    Field
    projection_of(const DofMoments &moments);

    /** The coefficients of @p u on each cell. */
    virtual void
    expand(const Field &u, CellCoefficients &coefficients) = 0;

    DofCoefficients
    coefficients_of(const Field &u);

    const CellLayout &
    layout() const
    {
      return cell_layout;
    }

    /** The map may outlive the back end, but not the space. */
    const std::shared_ptr<const DofMap> &
    dof_map() const
    {
      return map;
    }

    Effort effort;

    /** Whether its solves are iterations, which need finite right-hand sides. */
    bool iterates = false;

    /** How many inverses a caller can hold at once, as far as memory goes and reuse pays.
     */
    unsigned int n_inverses_to_keep = 1;

  protected:
    CellLayout                    cell_layout;
    std::shared_ptr<const DofMap> map = std::make_shared<DofMap>();
  };
} // namespace savdg::internal
