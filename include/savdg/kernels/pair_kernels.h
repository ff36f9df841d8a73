#pragma once

#include <savdg/kernels/instruction_set.h>

#include <array>
#include <complex>
#include <vector>

namespace savdg::internal
{
  using Complex = std::complex<double>;

  /**
   * Two complex numbers: real, imaginary, real, imaginary. A stage solves a complex
   * system for two right-hand sides, and in this form they share every coefficient that
   * is read. The kernels need arrays of pairs aligned as dealii::AlignedVector aligns
   * them.
   */
  template <typename Number>
  using Pair = std::array<Number, 4>;

  using ComplexPair = Pair<double>;

  /** Some pivots of a front of a sparse factorization, which are eliminated together. */
  struct PivotPanel
  {
    static constexpr int most_pivots = 32;

    int n_pivots;

    /** The number of the panel's pivots, which are consecutive, and of all later unknowns
     * of the front. */
    int        size;
    const int *unknowns;
  };

  /** Work on arrays of @p size pairs, for the two systems side by side. */
  struct PairKernels
  {
    /** The sum of a[i] b[i], in which neither is conjugated. */
    virtual ComplexPair
    bilinear_product(const ComplexPair *a,
                     const ComplexPair *b,
                     std::size_t        size) const = 0;

    /** Sets @p direction to @p z + @p beta @p direction. */
    virtual void
    turn(const ComplexPair *z,
         const ComplexPair &beta,
         std::size_t        size,
         ComplexPair       *direction) const = 0;

    /**
     * Adds @p alpha @p direction to @p x, and takes @p alpha @p image from @p residual.
     * Returns the squared norm of each residual.
     */
    virtual std::array<double, 2>
    advance(const ComplexPair &alpha,
            const ComplexPair *direction,
            const ComplexPair *image,
            std::size_t        size,
            ComplexPair       *x,
            ComplexPair       *residual) const = 0;

    /**
     * Projects @p pairs onto the @p n_columns orthonormal columns of @p basis, and leaves
     * its @p coordinates in them.
     */
    virtual void
    project(const double *basis,
            std::size_t   size,
            std::size_t   n_columns,
            ComplexPair  *pairs,
            ComplexPair  *coordinates) const = 0;

    /**
     * Forward substitution. For each of the @p panels with the pivot block P and the
     * block B beside it, the @p factors hold [P^-1, -P^-1 B] by columns.
     */
    virtual void
    sweep_forward(const std::vector<PivotPanel> &panels,
                  const Complex                 *factors,
                  ComplexPair                   *values) const = 0;

    /** Backward substitution, which reads the same factors from their end. */
    virtual void
    sweep_backward(const std::vector<PivotPanel> &panels,
                   const Complex                 *end_of_factors,
                   ComplexPair                   *values) const = 0;
  };

  const PairKernels &
  pair_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
