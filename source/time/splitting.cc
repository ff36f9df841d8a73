
#include <savdg/model/analysis.h>
#include <savdg/time/splitting.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    /** The least value of Phi - S u^2/2 that @p search finds, if it finds one. */
    std::optional<double>
    least_potential(const Equation         &equation,
                    const double            stabilization,
                    decltype(find_minimum) &search = find_minimum)
    {
      double least = HUGE_VAL;
      for (const auto &phi : equation.samples)
        if (const auto found = search(
              [&](const double u) { return phi->value(u) - stabilization / 2 * u * u; }))
          least = std::min(least, found->value);
        else
          return std::nullopt;
      return least;
    }

    /** The @p mix of levels that are 1, -1, 1 and so on, from the new one back. */
    double
    on_flipping_wave(const Mix &mix)
    {
      double sum = 0;
      for (const auto &[age, weight] : mix.terms)
        sum += age % 2 == 0 ? weight : -weight;
      return sum;
    }
  } // namespace

  Splitting::Splitting(const TimeSettings &settings,
                       const Equation     &equation,
                       const double        measure)
    : is_automatic(!settings.stabilization &&
                   (settings.tolerance > 0 || settings.may_be_implicit() ||
                    equation.mobility.degree() > 0))
    , stiffness(equation)
  {
    // Some potentials grow too slowly to give up a square. One without any lower bound
    // gives it up only where the mobility leaves no choice.
    is_automatic =
      is_automatic && (least_potential(equation, stiffness.greatest_curvature) ||
                       (equation.mobility.degree() > 0 && !least_potential(equation, 0)));
    stabilization =
      is_automatic ? stiffness.greatest_curvature : settings.stabilization.value_or(0);

    // A mobility that grows with the wave number needs S at a fixed step too.
    if (settings.tolerance == 0 && !settings.may_be_implicit())
      {
        stabilization = stabilization_for(scheme_of(settings.scheme), settings.step_size);
        fixed_step    = settings.step_size;
      }

    // Other forms than the paper's come in physical units, in which 1 means nothing.
    const double depth = stiffness.greatest_curvature * std::pow(stiffness.half_width, 2);
    const double unit  = equation.has_paper_form() || depth == 0 ? 1 : depth;
    const double well  = least_potential(equation, stabilization, find_well).value_or(0);
    energy_scale       = measure * unit;
    shift = settings.energy_shift.value_or(measure * std::max(unit, -2 * well));
    if (settings.energy_shift && least_potential(equation, stabilization))
      safe_shift = -well * measure;
  }

  double
  Splitting::stabilization_for(const TimeScheme &scheme,
                               const double      dt,
                               double            curvature) const
  {
    if (!is_automatic || dt <= fixed_step)
      return stabilization;
    curvature = std::max(curvature, stiffness.greatest_curvature);

    if (const auto known = known_stabilizations.find({&scheme, dt, curvature});
        known != known_stabilizations.end())
      return known->second;
    if (constexpr std::size_t most_kept = 1000; known_stabilizations.size() > most_kept)
      known_stabilizations.clear();

    // The wave decays if (u - u0)/tau + G ((E + S) u + (Phi'' - S) u*) is positive.
    const Stage  stage  = scheme.stage(StepSizes(scheme.order(), dt));
    const double u      = on_flipping_wave(stage.solution()),
                 u0     = on_flipping_wave(stage.base),
                 u_star = on_flipping_wave(stage.extrapolation);
    double needed       = 0;
    for (const auto &[mobility, energy] : stiffness.waves)
      if (mobility > 0)
        needed = std::max(
          needed,
          -((u - u0) / (stage.tau * mobility) + energy * u + curvature * u_star) /
            (u - u_star));
    return known_stabilizations[{&scheme, dt, curvature}] = std::min(needed, curvature);
  }

  double
  Splitting::stabilization_for(const TimeScheme &scheme, const Step &step) const
  {
    if (is_automatic && step.treatment == Treatment::implicit)
      return std::max(step.curvature, stiffness.greatest_curvature);
    return stabilization_for(scheme, step.size, step.curvature);
  }

  bool
  Splitting::allows(const TimeScheme &scheme,
                    const double      dt,
                    const double      curvature) const
  {
    if (scheme.order() <= 2)
      return true;

    // Where Phi'' is far below S, a wave swings up once dt G S passes a limit, which
    // grows with dt G E. These are near the linear theory, and give the coarsening
    // examples their fewest steps.
    const double limit = scheme.order() == 3 ? 8 : 3,
                 slope = scheme.order() == 3 ? 0.6 : 0.15;
    const double s     = stabilization_for(scheme, dt, curvature);
    return std::all_of(
      stiffness.waves.begin(), stiffness.waves.end(), [&](const Stiffness::Wave &wave) {
        return dt * wave.mobility * (s - slope * wave.energy) <= limit;
      });
  }
} // namespace savdg::internal
