#pragma once

#include <Eigen/Core>

#include <array>
#include <cmath>

namespace savdg::internal
{
  /** A number for each polynomial of a family in one variable, up to the degree 10. */
  using LineValues = std::array<double, 11>;

  /** The Legendre polynomials up to @p degree at @p x. They are orthonormal on [0, 1]. */
  inline LineValues
  legendre_at(const double x, const unsigned int degree)
  {
    // The recurrence is p_j = a_j (2 x - 1) p_(j-1) - a_j/a_(j-1) p_(j-2), with a_j =
    // sqrt(4 j^2 - 1)/j.
    static const std::array<LineValues, 2> factors = [] {
      LineValues a{}, ratios{};
      for (unsigned int j = 1; j < a.size(); ++j)
        {
          a[j]      = std::sqrt(4. * j * j - 1) / j;
          ratios[j] = j > 1 ? a[j] / a[j - 1] : 0;
        }
      return std::array{a, ratios};
    }();
    const auto &[a, ratios] = factors;

    LineValues p = {1, a[1] * (2 * x - 1)};
    for (unsigned int j = 2; j <= degree; ++j)
      p[j] = a[j] * (2 * x - 1) * p[j - 1] - ratios[j] * p[j - 2];
    return p;
  }

  /** The value and the slope at @p x of the polynomial that is 1 at node @p i, and 0 at
   * the others of the @p n nodes. */
  template <typename NodeAt>
  std::array<double, 2>
  lagrange_at(const double       x,
              const unsigned int i,
              const unsigned int n,
              const NodeAt      &node)
  {
    double value = 1, slope = 0;
    for (unsigned int j = 0; j < n; ++j)
      if (j != i)
        {
          slope = (slope * (x - node(j)) + value) / (node(i) - node(j));
          value = value * (x - node(j)) / (node(i) - node(j));
        }
    return {value, slope};
  }

  /**
   * Evaluates a tensor-product polynomial in y and z, which leaves the coefficients of a
   * polynomial in x. The @p coefficients come in lines of this @p length, with y running
   * faster than z. Each direction has @p n polynomials, whose values at the point are
   * @p in_y and @p in_z.
   */
  template <typename Line>
  inline Line
  contract_y_and_z(const double      *coefficients,
                   const Eigen::Index length,
                   const unsigned int dim,
                   const unsigned int n,
                   const LineValues  &in_y,
                   const LineValues  &in_z)
  {
    Line sum = Line::Zero(length);
    for (unsigned int z = 0; z < (dim > 2 ? n : 1); ++z)
      for (unsigned int y = 0; y < (dim > 1 ? n : 1); ++y, coefficients += length)
        sum += in_y[y] * in_z[z] * Line::Map(coefficients, length);
    return sum;
  }
} // namespace savdg::internal
