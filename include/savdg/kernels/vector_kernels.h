#pragma once

#include <savdg/kernels/instruction_set.h>

#include <array>
#include <vector>

namespace savdg::internal
{
  /** One term of a linear combination. */
  template <typename Vector>
  struct Weighted
  {
    double        weight;
    const Vector *u;
  };

  /** A linear combination of arrays of one size. */
  using ArraySum = std::vector<Weighted<double>>;

  /** p(x - center)^power, for a power of 1, -1 or -2. Where p is 0, so is the result. */
  struct PolynomialPower
  {
    /** The coefficients of p, lowest first. */
    std::vector<double> coefficients = {0};
    double              center       = 0;
    int                 power        = 1;
  };

  /** The array with the entries factor * diagonal[i] * u[i], which is never stored. */
  struct ScaledArray
  {
    double        factor;
    const double *u;

    /** A null pointer stands for the identity. */
    const double *diagonal = nullptr;
  };

  /** Work on arrays of @p size numbers. Each function is one pass through memory. */
  struct VectorKernels
  {
    virtual void
    sum_up(const ArraySum &terms, std::size_t size, double *sum) const = 0;

    virtual void
    evaluate(const PolynomialPower &p,
             const double          *points,
             std::size_t            size,
             double                *values) const = 0;

    static constexpr std::size_t most_terms = 7;

    /**
     * For each of the @p combinations w, the sums of w[i]^2 and p(points[i]) w[i]^2.
     * Without @p points the second is 0. A combination has from 1 to most_terms terms.
     */
    virtual std::vector<std::array<double, 2>>
    squared_norms(const std::vector<ArraySum> &combinations,
                  const PolynomialPower       &p,
                  const double                *points,
                  std::size_t                  size) const = 0;

    /** The products (b, x - u0) and (b, y) of a stage. */
    virtual std::array<double, 2>
    stage_products(ScaledArray   b,
                   ScaledArray   x,
                   ScaledArray   y,
                   const double *u0,
                   std::size_t   size) const = 0;

    /** Sets @p u to w (x + y) + (1 - w) u0, and returns the squared norm of u - u0. */
    virtual double
    extrapolate(ScaledArray   x,
                ScaledArray   y,
                const double *u0,
                double        w,
                std::size_t   size,
                double       *u) const = 0;

    /**
     * The product of @p a and @p b as a sum of two numbers, which is right to 20 digits.
     * Neither array may have a norm above 1. The first numbers of the parts of such
     * arrays add up without rounding.
     */
    virtual std::array<double, 2>
    precise_product(const double *a, const double *b, std::size_t size) const = 0;
  };

  const VectorKernels &
  vector_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
