#include <savdg/base/vectors.h>
#include <savdg/model/operator_polynomial.h>

#include <deal.II/base/exceptions.h>

#include <Eigen/Eigenvalues>

#include <cmath>
#include <complex>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    using Roots = std::vector<std::complex<double>>;

    /** The roots of c0 + c1 x + c2 x^2, by formulas that do not cancel. */
    Roots
    quadratic_roots(const double c0, const double c1, const double c2)
    {
      const double middle = -c1 / (2 * c2), radius_squared = middle * middle - c0 / c2;
      const double radius = std::sqrt(std::abs(radius_squared));
      if (radius_squared < 0)
        return {{middle, radius}, {middle, -radius}};
      const double outer = middle + std::copysign(radius, middle);
      return {outer, outer == 0 ? 0 : c0 / c2 / outer};
    }

    /**
     * The eigenvalues of the companion matrix, in a unit of x that brings them near 1.
     */
    Roots
    roots_of(const std::vector<double> &c)
    {
      const auto n = static_cast<int>(c.size()) - 1;
      if (n == 2)
        return quadratic_roots(c[0], c[1], c[2]);

      double unit = 0;
      for (int j = 0; j < n; ++j)
        unit = std::max(unit, std::pow(std::abs(c[j] / c[n]), 1. / (n - j)));
      if (unit == 0)
        return Roots(n);

      Eigen::MatrixXd companion = Eigen::MatrixXd::Zero(n, n);
      companion.bottomLeftCorner(n - 1, n - 1).setIdentity();
      for (int j = 0; j < n; ++j)
        companion(j, n - 1) = -c[j] / c[n] / std::pow(unit, n - j);
      const Eigen::VectorXcd roots = unit * companion.eigenvalues();
      return {roots.begin(), roots.end()};
    }
  } // namespace

  OperatorPolynomial::OperatorPolynomial(std::vector<double> coefficients,
                                         const double        center)
    : coefficients(std::move(coefficients))
    , shift(center)
  {
    std::vector<double> &c = this->coefficients;
    while (!c.empty() && c.back() == 0)
      c.pop_back();
    if (c.empty())
      c = {0};
  }

  double
  OperatorPolynomial::operator()(const double d) const
  {
    return std::accumulate(
      coefficients.rbegin(),
      coefficients.rend(),
      0.,
      [x = d - shift](const double sum, const double next) { return sum * x + next; });
  }

  OperatorPolynomial
  OperatorPolynomial::about(const double new_center) const
  {
    // Horner's scheme, repeated, gives the Taylor coefficients.
    std::vector<double> c = coefficients;
    for (unsigned int done = 0; done < degree(); ++done)
      for (unsigned int power = degree(); power > done; --power)
        c[power - 1] += (new_center - shift) * c[power];
    return OperatorPolynomial(c, new_center);
  }

  OperatorPolynomial
  OperatorPolynomial::operator+(const double constant) const
  {
    OperatorPolynomial sum = *this;
    sum.coefficients[0] += constant;
    return sum;
  }

  OperatorPolynomial
  OperatorPolynomial::operator+(const OperatorPolynomial &other) const
  {
    const OperatorPolynomial right = other.about(shift);
    std::vector<double>      sum(std::max(degree(), right.degree()) + 1);
    for (unsigned int power = 0; power < sum.size(); ++power)
      sum[power] = coefficient(power) + right.coefficient(power);
    return OperatorPolynomial(sum, shift);
  }

  OperatorPolynomial
  OperatorPolynomial::operator*(const double factor) const
  {
    return *this * OperatorPolynomial({factor});
  }

  OperatorPolynomial
  OperatorPolynomial::operator*(const OperatorPolynomial &other) const
  {
    const OperatorPolynomial right = other.about(shift);
    std::vector<double>      product(degree() + right.degree() + 1);
    for (unsigned int i = 0; i <= degree(); ++i)
      for (unsigned int j = 0; j <= right.degree(); ++j)
        product[i + j] += coefficients[i] * right.coefficients[j];
    return OperatorPolynomial(product, shift);
  }

  bool
  OperatorPolynomial::operator==(const OperatorPolynomial &other) const
  {
    return coefficients == other.coefficients && shift == other.shift;
  }

  OperatorPolynomial::Factorization
  OperatorPolynomial::factorize() const
  {
    Assert(coefficients.back() != 0,
           dealii::ExcMessage("The polynomial 0 has no factors."));
    Factorization result{coefficients.back()};
    for (const std::complex<double> root : roots_of(coefficients))
      if (root.imag() >= 0)
        {
          result.factors.push_back({shift + root.real(), root.imag()});
          result.scale *= root.imag() > 0 ? root.imag() * root.imag() : 1;
        }
    return result;
  }

  double
  OperatorPolynomial::least_from(const double start) const
  {
    if (degree() == 0)
      return coefficients[0];
    if (coefficients.back() < 0 || (std::isinf(start) && degree() % 2 == 1))
      return -HUGE_VAL;

    std::vector<double> slope;
    for (unsigned int power = 1; power <= degree(); ++power)
      slope.push_back(power * coefficients[power]);
    double least = std::isinf(start) ? HUGE_VAL : (*this)(start);
    for (const std::complex<double> root : roots_of(slope))
      least = std::min(least, (*this)(std::max(start, shift + root.real())));
    return least;
  }
} // namespace savdg::internal
