#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/model/analysis.h>
#include <savdg/model/varying_potential.h>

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

  bool
  is_pole(const std::function<double(double)> &f, const Minimum &found)
  {
    const auto rise = [&](const double share) {
      const double h = share * (1 + std::abs(found.argument));
      return std::fmin(f(found.argument - h), f(found.argument + h)) - found.value;
    };

    // It then regains nearly all of its depth close by, and little more further out.
    return rise(1e-6) > 0.9 * std::abs(found.value) &&
           rise(1e-4) < 1.1 * std::abs(found.value);
  }

  std::optional<Minimum>
  find_minimum(const std::function<double(double)> &f)
  {
    const Minimum near = minimum_within(f, 1e4);
    const Minimum far  = minimum_within(f, 1e8);
    // In physical units a well can lie far out.
    if (std::abs(far.argument) < 1e7 &&
        far.value < near.value - 1e-6 * std::abs(near.value) &&
        std::abs(near.argument) > 9e3)
      return far;
    if (!std::isfinite(near.value) || is_pole(f, near) ||
        far.value < near.value - 0.5 * std::abs(near.value) - 1e-3)
      return std::nullopt;
    return near;
  }

  std::optional<Minimum>
  find_well(const std::function<double(double)> &f)
  {
    if (const std::optional<Minimum> least = find_minimum(f))
      return least;

    // Far out, rounding would make minima of its own.
    constexpr double       reach = 1e4, gap = 0.005;
    const auto             n = static_cast<int>(std::asinh(reach) / gap);
    std::optional<Minimum> lowest;
    for (int i = -n; i <= n; ++i)
      if (const double left = std::sinh(gap * (i - 1)),
          right             = std::sinh(gap * (i + 1)),
          value             = f(std::sinh(gap * i));
          value < f(left) && value <= f(right) && (!lowest || value < lowest->value))
        if (const Minimum found = minimum_within(
              [&](const double u) { return left <= u && u <= right ? f(u) : NAN; },
              reach);
            !is_pole(f, found))
          lowest = found;
    return lowest;
  }

  double
  curvature(const Potential &potential, const double u, const std::optional<double> step)
  {
    const double h = step.value_or(1e-4 * (1 + std::abs(u)));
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

  double
  greatest_growing_k2(const Equation &equation)
  {
    // A wave of number k grows where E(k^2) + Phi'' is negative.
    double k_squared = 0;
    for (const auto &phi : equation.samples)
      if (const auto least =
            find_minimum([&](const double u) { return curvature(*phi, u); });
          least && least->value < 0)
        k_squared =
          std::max(k_squared, greatest_root(equation.linear_energy + least->value));
    return k_squared;
  }

  void
  check_model(const Model &model)
  {
    // A System is checked as it is made.
    if (model.system)
      return;
    if (!model.potential || !(model.kappa > 0) || !std::isfinite(model.kappa + model.a))
      throw InputError("a model needs a potential, a positive kappa and a finite a");
    const Equation            equation(model);
    const OperatorPolynomial &g = equation.mobility, &e = equation.linear_energy;
    if (!std::isfinite(g(1)) || g == OperatorPolynomial({0}) ||
        g.least_from(0) < -1e-12 * std::abs(g(0)))
      throw InputError(
        "a model needs a finite mobility that is not 0, and not negative for any wave");
    if (!std::isfinite(e(1) + e.least_from(0)) ||
        e.degree() > Equation::highest_energy_degree)
      throw InputError("a model needs a finite linear energy of degree 4 at most, which "
                       "is bounded below");
    if (as_varying(model.potential.get()) != nullptr)
      return;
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
