#pragma once

#include <savdg/kernels/multigrid_kernels.h>
#include <savdg/solver/matrix_free/laplacian.h>

namespace savdg::internal
{
  /**
   * Chebyshev's iteration for (D - root) x = rhs, preconditioned cell by cell. Each cell
   * counts as a brick there, whose block the eigenvectors of a line diagonalize. All
   * functions are collective.
   */
  class Smoother
  {
  public:
    /** D and the root are in units of 1/@p length^2. */
    Smoother(const Space    &space,
             const Form     &form,
             const Geometry &geometry,
             double          length);

    /** Smooths from x = 0, and returns the residual. */
    const BatchVector<float> &
    start(Complex root, const BatchVector<float> &rhs, BatchVector<float> &x);

    /** Smooths from the given @p x. */
    void
    finish(Complex root, const BatchVector<float> &rhs, BatchVector<float> &x);

    /** Whether the @p root is so large that smoothing alone reaches all modes. */
    bool
    is_enough_for(Complex root) const;

    /** Takes the place of all coarser levels, if it is enough. */
    void
    solve(Complex root, const BatchVector<float> &rhs, BatchVector<float> &x);

    const OperatorTables<float> &
    tables() const
    {
      return laplacian.tables;
    }

    std::size_t
    n_batches() const
    {
      return laplacian.n_batches();
    }

  private:
    enum class Start
    {
      zero,
      given
    };

    void
    iterate(Complex                   root,
            Start                     start,
            unsigned int              n,
            const BatchVector<float> &rhs,
            BatchVector<float>       &x);

    /** The largest eigenvalue of the preconditioned D, by the power method. */
    double
    estimate_largest_eigenvalue();

    MatrixFreeLaplacian<float> laplacian;
    SmootherBricks             bricks;

    /** The last change of x. After start() it holds the residual. */
    BatchVector<float> direction;
    double             largest_eigenvalue;
    unsigned int       n_steps;
    /** What the bricks make of a constant function, on the stiffest cell. */
    double stiffness_of_constant;
  };
} // namespace savdg::internal
