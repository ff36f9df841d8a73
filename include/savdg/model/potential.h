#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

namespace savdg::internal
{
  /** The function Phi(u). It is asked for many values at once, so that it can use SIMD.
   */
  class Potential
  {
  public:
    virtual ~Potential() = default;

    virtual void
    values(const double *u, double *result, std::size_t n) const = 0;

    virtual void
    derivatives(const double *u, double *result, std::size_t n) const = 0;

    double
    value(double u) const;

    double
    derivative(double u) const;

    /** Phi''(u), by differences. */
    double
    curvature(double u) const;
  };

  class PolynomialPotential : public Potential
  {
  public:
    /** Phi(u) is the sum of coefficients[i] u^i. */
    explicit PolynomialPotential(std::vector<double> coefficients);

    void
    values(const double *u, double *result, std::size_t n) const override;

    void
    derivatives(const double *u, double *result, std::size_t n) const override;

  private:
    std::vector<double> of_value;
    std::vector<double> of_derivative;
  };

  struct Minimum
  {
    double argument;
    double value;
  };

  /** The least finite value of @p f on the real line; none if it falls without bound. */
  std::optional<Minimum>
  find_minimum(const std::function<double(double)> &f);
} // namespace savdg::internal
