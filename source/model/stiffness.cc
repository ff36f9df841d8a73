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
      if (!well)
        return Range{NAN};

      // u does not cross a pole at 0, such as that of a thin film.
      const auto size = [&](const double share) {
        return std::abs(phi.value(share * well->argument));
      };
      return size(1e-6) > 1e3 * (size(0.1) + size(1)) ?
               Range{well->argument} :
               Range{0, std::abs(well->argument), overshoot_of_stripes};
    }

    /** Beyond this k2, E outweighs what an extrapolation of order 4 makes of these
     * curvatures. */
    double
    reach_of_potential(const Equation &equation,
                       const double    curvature,
                       const double    gradient_curvature = 0)
    {
      const OperatorPolynomial excess =
        equation.linear_energy + Stabilization{-16 * curvature, -16 * gradient_curvature};
      return excess.degree() == 0 ? 0 : greatest_root(excess);
    }
  } // namespace

  double
  rounded_up(const double value)
  {
    const double unit =
      value >= 0.1 || value <= 0 ? 100 : std::pow(10, 1 - std::floor(std::log10(value)));
    return std::ceil(unit * value - 1e-3) / unit;
  }

  Stiffness::Stiffness(const System &system, const std::size_t field)
  {
    const Equation &equation = system.equations[field];
    if (!system.landscape)
      {
        foresee(equation);
        return;
      }
    amplitude  = system.landscape->amplitudes[field];
    half_width = system.landscape->half_widths[field];
    if (const double k2 = system.landscape->greatest_growing_k2;
        k2 > 0 && half_width > 0 && equation.linear_energy.degree() == 1)
      front_length = std::sqrt(2 / k2);
  }

  void
  Stiffness::foresee(const Equation &equation)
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

    const double highest =
      reach_of_potential(equation, std::max(greatest_curvature, -least_curvature));
    set_waves(equation, highest, {1e6 * highest}, {});
  }

  void
  Stiffness::take(const Equation &equation, const Survey &survey)
  {
    least_curvature    = survey.least_curvature;
    greatest_curvature = survey.greatest_curvature;
    gradient_curvature = survey.greatest_gradient_curvature;

    // A linear energy of degree 1 or less does not outweigh the curvature in the
    // derivatives, nor one of degree 0 any. There the field's own waves set the scale.
    const OperatorPolynomial &e = equation.linear_energy;
    const double              highest =
      e.degree() == 0 ?
                     survey.k2 :
                     reach_of_potential(equation,
                           std::max(greatest_curvature, -least_curvature),
                           e.degree() > 1 ? std::max(gradient_curvature,
                                                     -survey.least_gradient_curvature) :
                                                         0);
    std::vector<double> finer = {
      std::max(highest, survey.k2) > 0 ? std::max(highest, survey.k2) : 1};
    while (finer.size() < 40)
      finer.push_back(2 * finer.back());
    set_waves(equation, highest, finer, survey);
  }

  void
  Stiffness::set_waves(const Equation            &equation,
                       const double               highest,
                       const std::vector<double> &finer,
                       const Survey              &survey)
  {
    const auto wave_at = [&](const double d) {
      return Wave{d,
                  survey.mobility * equation.mobility(d),
                  equation.linear_energy(d) + (d > 0 ? equation.long_range / d : 0)};
    };
    constexpr int n_waves = 200;
    waves.clear();
    for (int i = 0; i <= n_waves; ++i)
      waves.push_back(wave_at(highest * std::pow(1. * i / n_waves, 2)));

    const double softening =
      equation.linear_energy.degree() > 1 ? -survey.least_gradient_curvature : 0;
    const auto drive_of = [&](const Wave &wave) {
      return least_curvature < 0 || softening > 0 ?
               softening * wave.k2 - least_curvature :
               greatest_curvature;
    };
    const Wave fastest =
      *std::max_element(waves.begin(), waves.end(), [&](const Wave &a, const Wave &b) {
        return a.mobility * (drive_of(a) - a.energy) <
               b.mobility * (drive_of(b) - b.energy);
      });
    mobility          = fastest.mobility;
    constant_mobility = equation.mobility(fastest.k2 > 0 ? fastest.k2 : survey.k2);
    drive             = drive_of(fastest);
    typical_k2        = survey.k2;
    for (const double d : finer)
      waves.push_back(wave_at(d));
  }

  double
  Stiffness::rate() const
  {
    return mobility * std::max(curvature_of_waves(), drive);
  }

} // namespace savdg::internal
