#include <savdg/base/lanes.h>
#include <savdg/model/potential.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    /** Horner's rule. Fixing the @p degree at compile time unrolls it; 0 leaves it open.
     */
    template <std::size_t degree>
    SAVDG_SIMD_CLONES void
    horner(const std::vector<double> &coefficients,
           const double              *u,
           double *__restrict result,
           const std::size_t n)
    {
      const double *__restrict c = coefficients.data();
      const std::size_t highest  = degree > 0 ? degree : coefficients.size() - 1;
      std::size_t       i        = 0;
      for (; i + n_lanes <= n; i += n_lanes)
        {
          const Lanes x   = *as_lanes(u + i);
          Lanes       sum = c[highest] - Lanes{};
#pragma GCC unroll 6
          for (std::size_t j = 1; j <= highest; ++j)
            sum = sum * x + c[highest - j];
          *as_lanes(result + i) = sum;
        }
      for (; i < n; ++i)
        result[i] = std::accumulate(
          coefficients.rbegin(),
          coefficients.rend(),
          0.,
          [x = u[i]](const double sum, const double next) { return sum * x + next; });
    }

    void
    evaluate_polynomial(const std::vector<double> &coefficients,
                        const double              *u,
                        double                    *result,
                        const std::size_t          n)
    {
      switch (coefficients.size() - 1)
        {
          case 3:
            return horner<3>(coefficients, u, result, n);
          case 4:
            return horner<4>(coefficients, u, result, n);
          default:
            return horner<0>(coefficients, u, result, n);
        }
    }

    /** Scans from -reach to reach, most densely near zero, and closes in on the best
     * point. */
    Minimum
    minimum_within(const std::function<double(double)> &f, const double reach)
    {
      Minimum best{0, std::numeric_limits<double>::infinity()};
      double  centre = 0;
      double  radius = std::asinh(reach);
      for (const int n : {2000, 20, 20, 20, 20, 20})
        {
          for (int i = -n; i <= n; ++i)
            {
              const double u = std::sinh(centre + radius * i / n);
              if (const double value = f(u); std::isfinite(value) && value < best.value)
                best = {u, value};
            }
          centre = std::asinh(best.argument);
          radius /= n;
        }
      return best;
    }
  } // namespace

  double
  Potential::value(const double u) const
  {
    double result = 0;
    values(&u, &result, 1);
    return result;
  }

  double
  Potential::derivative(const double u) const
  {
    double result = 0;
    derivatives(&u, &result, 1);
    return result;
  }

  double
  Potential::curvature(const double u) const
  {
    const double h = 1e-4 * (1 + std::abs(u));
    return (derivative(u + h) - derivative(u - h)) / (2 * h);
  }

  PolynomialPotential::PolynomialPotential(std::vector<double> coefficients)
    : of_value(std::move(coefficients))
  {
    of_value.resize(std::max<std::size_t>(of_value.size(), 2));
    for (std::size_t power = 1; power < of_value.size(); ++power)
      of_derivative.push_back(static_cast<double>(power) * of_value[power]);
  }

  void
  PolynomialPotential::values(const double *u, double *result, const std::size_t n) const
  {
    evaluate_polynomial(of_value, u, result, n);
  }

  void
  PolynomialPotential::derivatives(const double     *u,
                                   double           *result,
                                   const std::size_t n) const
  {
    evaluate_polynomial(of_derivative, u, result, n);
  }

  std::optional<Minimum>
  find_minimum(const std::function<double(double)> &f)
  {
    const Minimum near = minimum_within(f, 1e4);
    const Minimum far  = minimum_within(f, 1e8);
    if (!std::isfinite(near.value) ||
        far.value < near.value - 0.5 * std::abs(near.value) - 1e-3)
      return std::nullopt;
    return near;
  }
} // namespace savdg::internal
