#pragma once

#include <savdg/space/nonlinear_term.h>

namespace savdg::internal
{
  /** The work that a back end has done. */
  struct Effort
  {
    std::uint64_t factorizations  = 0;
    unsigned int  most_iterations = 0;

    /** In the solves of MUMPS itself, without its factorizations. */
    double seconds_in_mumps = 0;
  };

  /** One right-hand side and the place for its solution, which must be another vector. */
  struct Solve
  {
    const Field &rhs;
    Field       &solution;
  };

  /**
   * Applies the resolvent R = (I + sigma L_h^2)^-1 of L_h = M^-1 A, in an orthonormal
   * basis of its own choice, and moves functions into and out of that basis.
   *
   * Every function is collective. One that fails throws a RunError on all ranks.
   */
  class Backend
  {
  public:
    virtual ~Backend() = default;

    /** Does ahead of time what the first solve with @p sigma would have to. */
    virtual void
    prepare(double /*sigma*/)
    {
    }

    /** Takes one right-hand side or two, which then share each pass through a matrix. */
    virtual void
    apply_resolvent(double sigma, const std::vector<Solve> &solves) = 0;

    /** R where that is cheap; a back end that iterates offers something cheaper. */
    virtual void
    approximate_resolvent(const double sigma, const Solve &solve)
    {
      apply_resolvent(sigma, {solve});
    }

    /** q = L_h u */
    virtual void
    apply_operator(ConstFieldView u, FieldView q) = 0;

    /**
     * The L2 projection of the function with these @p moments.
     */
    virtual void
    project(const CellField &moments, Field &projection) = 0;

    /** The coefficients of @p u on each cell. */
    virtual void
    expand(const Field &u, CellField &coefficients) = 0;

    virtual CellField
    from_dofs(const DofValues &values) const = 0;

    virtual DofValues
    to_dofs(const CellField &values) const = 0;

    /**
     * Calls @p use with the solutions of two solves. Where R is diagonal they are Eigen
     * expressions that are never stored, which saves a third of the time of a step.
     */
    template <typename Use>
    void
    with_solutions(const double sigma, const Solve &first, const Solve &second, Use use)
    {
      if (const Field *diagonal = resolvent_diagonal(sigma))
        return use(diagonal->cwiseProduct(first.rhs), diagonal->cwiseProduct(second.rhs));
      apply_resolvent(sigma, {first, second});
      use(first.solution, second.solution);
    }

    /** Stores L_h u for with_image(), if that needs it. */
    void
    keep_image(const Field &u, Field &image)
    {
      if (operator_diagonal() != nullptr)
        return;
      image.resize(u.size());
      apply_operator(u, image);
    }

    /**
     * Returns @p use of L_h u, which is an expression again, or else the kept @p image.
     */
    template <typename Vector, typename Use>
    auto
    with_image(const Vector &u, const Vector &image, Use use) const
    {
      const Field *diagonal = operator_diagonal();
      return diagonal != nullptr ? use(diagonal->cwiseProduct(u)) : use(image);
    }

    bool
    is_diagonal() const
    {
      return operator_diagonal() != nullptr;
    }

    const CellLayout &
    layout() const
    {
      return cell_layout;
    }

    Field
    projection_of(const DofValues &moments)
    {
      Field projection;
      project(from_dofs(moments), projection);
      return projection;
    }

    Effort effort;

  protected:
    virtual const Field *
    resolvent_diagonal(double /*sigma*/)
    {
      return nullptr;
    }

    virtual const Field *
    operator_diagonal() const
    {
      return nullptr;
    }

    CellLayout cell_layout;
  };
} // namespace savdg::internal
