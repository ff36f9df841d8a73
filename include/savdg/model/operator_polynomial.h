#pragma once

#include <savdg/base/linear_combination.h>

#include <Eigen/Core>

#include <vector>

namespace savdg::internal
{
  /**
   * A polynomial in the discrete -Laplace operator D, or in one of its eigenvalues d.
   *
   * It is kept in powers of d - center. Multiplied out, a square such as (d - 1)^2 would
   * lose its digits near the root, which is where patterns have their energy.
   */
  class OperatorPolynomial
  {
  public:
    /** The lowest power comes first. */
    explicit OperatorPolynomial(std::vector<double> coefficients, double center = 0);

    unsigned int
    degree() const
    {
      return coefficients.size() - 1;
    }

    /** 0 beyond the degree. */
    double
    coefficient(const unsigned int power) const
    {
      return power <= degree() ? coefficients[power] : 0;
    }

    double
    center() const
    {
      return shift;
    }

    double
    operator()(double d) const;

    /** The diagonal matrix of its values, to a @p power. It keeps a pointer to @p points.
     */
    DiagonalPolynomial
    at(const Eigen::VectorXd &points, const int power = 1) const
    {
      return {&points, {coefficients, shift, power}};
    }

    /** This polynomial in powers of d - @p new_center. */
    OperatorPolynomial
    about(double new_center) const;

    OperatorPolynomial
    operator+(double constant) const;

    /** It has the center of the left term. */
    OperatorPolynomial
    operator+(const OperatorPolynomial &other) const;

    OperatorPolynomial
    operator*(double factor) const;

    /** It has the center of the left factor. */
    OperatorPolynomial
    operator*(const OperatorPolynomial &other) const;

    bool
    operator==(const OperatorPolynomial &other) const;

    /**
     * d - center for a real root; 1 + ((d - center)/width)^2 for the roots center +- i
     * width.
     */
    struct Factor
    {
      bool
      is_quadratic() const
      {
        return width > 0;
      }

      bool
      operator==(const Factor &other) const
      {
        return center == other.center && width == other.width;
      }

      double center;
      double width = 0;
    };

    /** The polynomial is scale times the product of the factors. */
    struct Factorization
    {
      double              scale;
      std::vector<Factor> factors = {};
    };

    Factorization
    factorize() const;

    /** The least value for d from @p start on, which may be -infinity like the result. */
    double
    least_from(double start) const;

  private:
    std::vector<double> coefficients;
    double              shift;
  };
} // namespace savdg::internal
