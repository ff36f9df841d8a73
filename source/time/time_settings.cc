#include <savdg/input/parameters.h>
#include <savdg/model/analysis.h>
#include <savdg/time/scheme.h>
#include <savdg/time/time_settings.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {

    /** The greatest Phi'' that a pattern or a front meets, going by the deepest well. */
    double
    fitted_stabilization(const Equation &equation)
    {
      // The linear energy adds at least this times u^2.
      const double linear_part = equation.linear_energy.least_from(0) / 2;
      const auto   well        = find_minimum([&](const double u) {
        return equation.potential->value(u) + linear_part * u * u;
      });
      if (!well)
        return 0;

      constexpr double overshoot = 1.15; // of stripes, over the well
      double           greatest  = 0;
      for (int i = -50; i <= 50; ++i)
        if (const double value =
              curvature(*equation.potential, overshoot * well->argument * i / 50);
            std::isfinite(value))
          greatest = std::max(greatest, value);
      return std::ceil(100 * greatest - 1e-3) / 100;
    }

    std::optional<Minimum>
    least_potential(const Equation &equation, const double stabilization)
    {
      return find_minimum([&](const double u) {
        return equation.potential->value(u) - stabilization / 2 * u * u;
      });
    }
  } // namespace

  void
  TimeSettings::declare(const Section &section)
  {
    as::Choices<Scheme>      schemes;
    std::vector<std::string> names;
    for (const auto &[key, known] : all_schemes())
      schemes.emplace_back(names.emplace_back(known.name), key);
    section.read("Scheme",
                 scheme,
                 "crank-nicolson",
                 as::choice(schemes),
                 "The scheme in time: " + joined(names, ", ") + ".");
    section.read("Step size",
                 step_size,
                 "0.1",
                 as::positive(),
                 "The step in time, or with a Tolerance the first one to try.");
    section.read("End time",
                 end_time,
                 "100",
                 as::non_negative(),
                 "It is hit exactly, by a shorter last step if need be.");
    section.read(
      "Damped steps",
      damped_steps,
      "2",
      as::integer(0, 1'000'000),
      "So many first steps of Crank-Nicolson are done as two Euler half-steps, "
      "which damp rough data. The paper has 0.");
    section.read("Energy shift",
                 energy_shift,
                 "auto",
                 as::auto_or(as::real()),
                 "B in r^2 = integral of Phi + B. auto is |domain| max(1, -2 min Phi).");
    section.read("Stabilization",
                 stabilization,
                 "auto",
                 as::auto_or(as::non_negative()),
                 "S moves S u^2/2 from Phi to the implicit part, which keeps large steps "
                 "right. auto is 0 at a fixed step, else fitted to Phi''.");
    section.read(
      "Relaxation",
      relaxation,
      "false",
      as::boolean(),
      "Move r towards its definition after each step, as far as the dissipation allows.");
    section.read(
      "Tolerance",
      tolerance,
      "0",
      as::non_negative(),
      "Above 0, the step adapts so that its error, relative to the largest |u| "
      "so far, stays below this. 3e-3 is a good start.");
    section.read("Least step size",
                 least_step,
                 "auto",
                 as::auto_or(as::positive()),
                 "With a Tolerance. auto is Step size/4096.");
    section.read("Largest step size",
                 largest_step,
                 "auto",
                 as::auto_or(as::positive()),
                 "With a Tolerance. auto is End time/10.");
    section.read(
      "Steady tolerance",
      steady_tolerance,
      "0",
      as::non_negative(),
      "Stop when |u_t| falls below this times the largest |u| so far, in L2. 0 "
      "is never.");
  }

  Splitting
  choose_splitting(const TimeSettings &settings,
                   const Equation     &equation,
                   const double        measure)
  {
    double s = settings.stabilization.value_or(
      settings.tolerance > 0 ? fitted_stabilization(equation) : 0);
    if (!settings.stabilization && !least_potential(equation, s))
      s = 0; // Phi grows too slowly to give up a square

    const auto        least     = least_potential(equation, s);
    const std::string potential = s > 0 ? "Phi - S u^2/2" : "Phi";
    if (!settings.energy_shift)
      {
        if (!least)
          throw ParameterError("Time stepping/Energy shift",
                               "auto needs a lower bound of " + potential +
                                 ", which has none; give a number that keeps its "
                                 "integral plus the shift positive");
        return {s, measure * std::max(1., -2 * least->value)};
      }

    return {s, *settings.energy_shift, least ? -least->value * measure : -HUGE_VAL};
  }
} // namespace savdg::internal
