#pragma once

#include <savdg/base/linear_combination.h>
#include <savdg/base/vectors.h>
#include <savdg/model/operator_polynomial.h>
#include <savdg/space/cell_layout.h>
#include <savdg/space/clamped_walls.h>

#include <memory>

namespace savdg::internal
{
  /** The work that a back end has done. */
  struct Effort
  {
    std::uint64_t factorizations  = 0;
    unsigned int  most_iterations = 0;

    /** In the forward and backward sweeps of the direct solver. */
    double seconds_in_substitution = 0;
  };

  /** One right-hand side and the place for its solution, which must be another vector. */
  struct Solve
  {
    const Field &rhs;
    Field       &solution;
  };

  /**
   * Moves coefficients between the DoFHandler's order and a CellLayout. Here the two are
   * the same.
   */
  class DofMap
  {
  public:
    virtual ~DofMap() = default;

    virtual CellField
    from_dofs(const DofValues &values) const
    {
      return CellField(values.entries);
    }

    virtual DofValues
    to_dofs(const CellField &values) const
    {
      return DofValues(values.entries);
    }
  };

  /**
   * Applies the discrete -Laplace operator D = M^-1 A, and the inverse of a polynomial in
   * it. A back end works in an orthonormal basis of its own choice, and moves functions
   * into and out of that basis.
   *
   * Every function is collective. One that fails throws a RunError on all ranks.
   */
  class Backend
  {
  public:
    virtual ~Backend() = default;

    /**
     * Solves p(D) x = rhs for one right-hand side or two, which share each pass through a
     * matrix.
     */
    virtual void
    solve(const OperatorPolynomial &p, const std::vector<Solve> &solves) = 0;

    /** This rank's share of |p(D)^-1 w|^2 for each of the @p combinations w. */
    virtual Eigen::VectorXd
    squared_norms_of_solutions(const OperatorPolynomial       &p,
                               const std::vector<Combination> &combinations);

    /** Does ahead of time what the first solve() with @p p would have to. */
    virtual void
    prepare(const OperatorPolynomial & /*p*/)
    {
    }

    /** solve() where that is cheap; a back end that iterates offers something cheaper. */
    virtual void
    precondition(const OperatorPolynomial &p, const Solve &one)
    {
      solve(p, {one});
    }

    /** Sets @p result, which must be another vector, to (D - @p shift) u. */
    virtual void
    apply_laplacian(const Field &u, double shift, Field &result) = 0;

    /** p(D) u */
    Field
    apply(const OperatorPolynomial &p, const Field &u);

    /** q = L u for L = D - @p shift. With clamped walls, q is longer than u. */
    void
    apply_l(const Field &u, double shift, Field &q);

    Field
    apply_l_transposed(const Field &q, double shift);

    /** What solve() inverts: p(D), or its like for clamped walls. */
    Field
    apply_system(const OperatorPolynomial &p, const Field &u);

    /** The eigenvalues of D, if the basis consists of its eigenvectors. */
    virtual const Eigen::VectorXd *
    eigenvalues() const
    {
      return nullptr;
    }

    /** The L2 projection of the function with these @p moments. */
    virtual void
    project(const CellField &moments, Field &projection) = 0;

    Field
    projection_of(const DofValues &moments);

    /** The coefficients of @p u on each cell. */
    virtual void
    expand(const Field &u, CellField &coefficients) = 0;

    DofValues
    coefficients_of(const Field &u);

    const CellLayout &
    layout() const
    {
      return cell_layout;
    }

    /** It may outlive the back end, but not the space. */
    const std::shared_ptr<const DofMap> &
    dof_map() const
    {
      return map;
    }

    Effort effort;

    /** With these, solve() takes only c0 + c2 L^2, and inverts c0 + c2 L^T L. */
    std::optional<ClampedWalls> clamped_walls;

  protected:
    CellLayout                    cell_layout;
    std::shared_ptr<const DofMap> map = std::make_shared<DofMap>();
  };
} // namespace savdg::internal
