#include <savdg/model/analysis.h>
#include <savdg/model/stiffness.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** The least and the greatest Phi'', going by the deepest well. */
    std::pair<double, double>
    curvature_range(const Equation &equation)
    {
      // The linear energy adds at least this times u^2.
      const double linear_part = equation.linear_energy.least_from(0) / 2;
      const auto   well        = find_minimum([&](const double u) {
        return equation.potential->value(u) + linear_part * u * u;
      });
      if (!well)
        return {0, 0};

      constexpr double overshoot = 1.15; // of stripes, over the well
      double           least = 0, greatest = 0;
      for (int i = -50; i <= 50; ++i)
        if (const double value =
              curvature(*equation.potential, overshoot * well->argument * i / 50);
            std::isfinite(value))
          {
            least    = std::min(least, value);
            greatest = std::max(greatest, value);
          }
      return {least, std::ceil(100 * greatest - 1e-3) / 100};
    }
  } // namespace

  Stiffness::Stiffness(const Equation &equation)
  {
    std::tie(least_curvature, greatest_curvature) = curvature_range(equation);

    // Beyond this eigenvalue E outweighs what an extrapolation of order 4 makes of Phi''.
    const double reach   = 16 * std::max(greatest_curvature, -least_curvature);
    const double highest = greatest_root(equation.linear_energy + -reach);

    constexpr int n_waves = 200;
    for (int i = 0; i <= n_waves + 1; ++i)
      {
        const double d = highest * (i <= n_waves ? std::pow(1. * i / n_waves, 2) : 1e6);
        waves.push_back({equation.mobility(d), equation.linear_energy(d)});
      }

    const double drive = least_curvature < 0 ? -least_curvature : greatest_curvature;
    mobility =
      std::max_element(waves.begin(), waves.end(), [&](const Wave &a, const Wave &b) {
        return a.mobility * (drive - a.energy) < b.mobility * (drive - b.energy);
      })->mobility;
  }

  double
  Stiffness::rate() const
  {
    return mobility * std::max(greatest_curvature, -least_curvature);
  }
} // namespace savdg::internal
