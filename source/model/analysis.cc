#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/model/analysis.h>

#include <cmath>
#include <limits>

namespace savdg::internal
{
  namespace
  {
    /**
     * Scans from -reach to reach, most densely near zero, and closes in on the best
     * point.
     */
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

  double
  curvature(const Potential &potential, const double u)
  {
    const double h = 1e-4 * (1 + std::abs(u));
    return (potential.derivative(u + h) - potential.derivative(u - h)) / (2 * h);
  }

  double
  greatest_root(const OperatorPolynomial &p)
  {
    double greatest = 0;
    for (const auto &factor : p.factorize().factors)
      if (!factor.is_quadratic())
        greatest = std::max(greatest, factor.center);
    return greatest;
  }

  std::optional<double>
  shortest_growing_wavelength(const Equation &equation)
  {
    // A wave of number k grows where E(k^2) + Phi'' is negative.
    const auto least =
      find_minimum([&](const double u) { return curvature(*equation.potential, u); });
    if (!least || least->value >= 0)
      return std::nullopt;
    const double k_squared = greatest_root(equation.linear_energy + least->value);
    if (k_squared <= 0)
      return std::nullopt;
    return 2 * M_PI / std::sqrt(k_squared);
  }

  void
  check_model(const Model &model)
  {
    if (!model.potential || !(model.kappa > 0) || !std::isfinite(model.kappa + model.a))
      throw InputError("a model needs a potential, a positive kappa and a finite a");
    const Equation equation(model);
    if (!std::isfinite(equation.mobility(1) + equation.linear_energy(1)) ||
        equation.mobility == OperatorPolynomial({0}) ||
        equation.linear_energy.degree() > Equation::highest_energy_degree ||
        !equation.is_dissipative_from(0))
      throw InputError(
        "a model needs a mobility other than 0 and a linear energy of degree 4 at most, "
        "which are finite and not negative for any wave");
    try
      {
        model.potential->check_derivative();
      }
    catch (const InputError &error)
      {
        throw InputError(std::string("the model's derivative ") + error.what());
      }
  }
} // namespace savdg::internal
