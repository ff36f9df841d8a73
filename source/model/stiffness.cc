#include <savdg/model/analysis.h>
#include <savdg/model/stiffness.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** The values that u takes, and the wells among them. */
    struct Range
    {
      double middle     = 0;
      double half_width = 0;
      double overshoot  = 1;
    };

    /** Stripes rise beyond the wells by this factor, and crystals and fronts by these. */
    constexpr double overshoot_of_stripes = 1.15, overshoot_of_crystals = 1.45,
                     overshoot_of_fronts = 1.05;

    /** For the paper's form it goes by the deepest well, and else by one on each side. */
    Range
    range_of(const Equation &equation, const Potential &phi)
    {
      // The linear energy adds at least this times u^2/2.
      const OperatorPolynomial &e           = equation.linear_energy;
      const double              linear_part = e.least_from(0);
      const auto                uniform     = [&](const double u) {
        return phi.value(u) + linear_part / 2 * u * u;
      };

      const auto softest = find_well([&](const double u) { return curvature(phi, u); });
      if (!equation.has_paper_form() && softest && softest->value + linear_part < 0)
        {
          // The two phases share a tangent, whose slope is near that at the softest
          // point.
          const double center = softest->argument,
                       slope  = phi.derivative(center) + linear_part * center;
          const auto well     = [&](const double side) {
            return find_well([&](const double v) {
              return side * v < 0 ? NAN : uniform(center + v) - slope * v;
            });
          };
          const double overshoot =
            e(0) > linear_part ? overshoot_of_crystals : overshoot_of_fronts;
          if (const auto low = well(-1), high = well(1); low && high)
            return {center + (low->argument + high->argument) / 2,
                    (high->argument - low->argument) / 2,
                    overshoot};
        }
      const auto well = find_well(uniform);
      return well ? Range{0, std::abs(well->argument), overshoot_of_stripes} : Range{NAN};
    }

    /** Up to two decimals, or to two digits. */
    double
    rounded_up(const double value)
    {
      const double unit = value >= 0.1 || value <= 0 ?
                            100 :
                            std::pow(10, 1 - std::floor(std::log10(value)));
      return std::ceil(unit * value - 1e-3) / unit;
    }
  } // namespace

  Stiffness::Stiffness(const Equation &equation)
  {
    for (const auto &phi : equation.samples)
      {
        const Range range = range_of(equation, *phi);
        const auto  step  = equation.has_paper_form() || range.half_width == 0 ?
                              std::nullopt :
                              std::optional(1e-7 * range.half_width);
        const auto  at    = [&](const double share) {
          return curvature(*phi, range.middle + share * range.half_width, step);
        };

        // A logarithm stiffens without bound just beyond its wells, where u does not go.
        const double cap = range.overshoot == overshoot_of_fronts ?
                             1.5 * std::max(at(-1), at(1)) :
                             HUGE_VAL;
        for (int i = -50; i <= 50; ++i)
          if (const double value = at(range.overshoot * i / 50); std::isfinite(value))
            {
              least_curvature    = std::min(least_curvature, value);
              greatest_curvature = std::max({greatest_curvature,
                                             std::min(value, cap),
                                             std::isfinite(cap) ? cap / 1.5 : 0});
            }
        amplitude  = std::fmax(amplitude, std::abs(range.middle) + range.half_width);
        half_width = std::max(half_width, range.half_width);
      }
    greatest_curvature = rounded_up(greatest_curvature);

    // For a quartic, the shortest wave that grows has the number sqrt(2)/l.
    if (const OperatorPolynomial &e = equation.linear_energy;
        half_width > 0 && e(0) <= e.least_from(0) * (1 + 1e-9))
      if (const double k_squared = greatest_root(e + least_curvature); k_squared > 0)
        front_length = std::sqrt(2 / k_squared);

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
