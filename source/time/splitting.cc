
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
                       const System       &system,
                       const double        measure,
                       const bool          has_noise)
    : has_noise(has_noise)
    , has_varying_mobility(system.has_varying_mobility())
    , fixed_step(
        settings.tolerance == 0 && !settings.may_be_implicit() ? settings.step_size : 0)
    , fixed_scheme(&scheme_of(settings.scheme))
  {
    for (std::size_t i = 0; i < system.equations.size(); ++i)
      {
        stiffness.emplace_back(system, i);
        is_automatic.push_back(!settings.stabilization[i]);
        stabilization.push_back({settings.stabilization[i].value_or(0)});
      }
    if (!system.landscape)
      {
        foresee(settings, system.equations[0], measure, system.potential.has_value());
        return;
      }

    // For a double well, Phi'' times the square of its half width is 8 times its barrier.
    const Landscape &landscape = *system.landscape;
    const double     unit      = landscape.barrier > 0 ? 8 * landscape.barrier : 1;
    energy_scale               = measure * unit;
    shift =
      settings.energy_shift.value_or(measure * std::max(unit, -2 * landscape.least));
  }

  void
  Splitting::foresee(const TimeSettings &settings,
                     const Equation     &equation,
                     const double        measure,
                     const bool          is_surveyed)
  {
    const Stiffness &field = stiffness[0];
    if (is_automatic[0] && !is_surveyed)
      {
        // Some potentials grow too slowly to give up a square. One without any lower
        // bound gives it up only where the mobility leaves no choice. A mobility that
        // grows with the wave number needs S at a fixed step too.
        const bool is_conserved = equation.mobility.degree() > 0;
        is_automatic[0] =
          has_noise || ((fixed_step == 0 || is_conserved) &&
                        (least_potential(equation, field.greatest_curvature) ||
                         (is_conserved && !least_potential(equation, 0))));
        if (is_automatic[0])
          stabilization = fixed_step > 0 ? stabilization_for(*fixed_scheme, fixed_step) :
                                           Stabilizations{{field.greatest_curvature}};
      }
    const double s = stabilization[0].constant;

    // Other forms than the paper's come in physical units, in which 1 means nothing.
    const double depth = field.greatest_curvature * std::pow(field.half_width, 2);
    const double unit  = equation.has_paper_form() || depth == 0 ? 1 : depth;
    const double well  = least_potential(equation, s, find_well).value_or(0);
    energy_scale       = measure * unit;
    shift = settings.energy_shift.value_or(measure * std::max(unit, -2 * well));
    if (settings.energy_shift && least_potential(equation, s))
      safe_shift = -well * measure;
  }

  void
  Splitting::take(const System &system, const std::vector<Survey> &surveys)
  {
    for (std::size_t i = 0; i < surveys.size(); ++i)
      stiffness[i].take(system.equations[i], surveys[i]);
    known_stabilizations.clear();
  }

  double
  Splitting::rate() const
  {
    double greatest = 0;
    for (const Stiffness &field : stiffness)
      greatest = std::max(greatest, field.rate());
    return greatest;
  }

  Stabilization
  Splitting::least_stabilization(const Stiffness &field,
                                 const Stage     &stage,
                                 const double     curvature) const
  {
    // Noise feeds the waves that would only just decay, so those need the whole
    // curvature.
    const Stabilization whole{std::max(curvature, field.greatest_curvature),
                              field.gradient_curvature};
    if (has_noise)
      return whole;

    // The wave decays if (u - u0)/tau + G ((E + S) u + (Phi'' - S) u*) is positive.
    const double u      = on_flipping_wave(stage.solution()),
                 u0     = on_flipping_wave(stage.base),
                 u_star = on_flipping_wave(stage.extrapolation);
    double share        = 0;
    for (const auto &[k2, mobility, energy] : field.waves)
      if (mobility > 0 && whole(k2) > 0)
        share = std::max(
          share,
          -((u - u0) / (stage.tau * mobility) + energy * u + whole(k2) * u_star) /
            (u - u_star) / whole(k2));
    return {std::min(share, 1.) * whole.constant, std::min(share, 1.) * whole.slope};
  }

  Stabilizations
  Splitting::stabilization_for(const TimeScheme &scheme,
                               double            dt,
                               const double      curvature) const
  {
    dt = std::max(dt, fixed_step);
    if (const auto known = known_stabilizations.find({&scheme, dt, curvature});
        known != known_stabilizations.end())
      return known->second;
    if (constexpr std::size_t most_kept = 1000; known_stabilizations.size() > most_kept)
      known_stabilizations.clear();

    const Stage    stage = scheme.stage(StepSizes(scheme.order(), dt));
    Stabilizations all   = stabilization;
    for (std::size_t i = 0; i < all.size(); ++i)
      if (is_automatic[i])
        all[i] = least_stabilization(stiffness[i], stage, curvature);
    return known_stabilizations[{&scheme, dt, curvature}] = all;
  }

  Stabilizations
  Splitting::stabilization_for(const TimeScheme &scheme, const Step &step) const
  {
    // At a fixed step, a lower order or a shorter step keeps the matrix.
    if (step.treatment == Treatment::extrapolated)
      return stabilization_for(
        step.size <= fixed_step ? *fixed_scheme : scheme, step.size, step.curvature);
    Stabilizations all = stabilization;
    for (std::size_t i = 0; i < all.size(); ++i)
      if (is_automatic[i])
        all[i] = {std::max(step.curvature, stiffness[i].greatest_curvature),
                  stiffness[i].gradient_curvature};
    return all;
  }

  bool
  Splitting::allows(const TimeScheme &scheme,
                    const double      dt,
                    const double      curvature) const
  {
    if (scheme.order() <= 2 || has_varying_mobility)
      return scheme.order() <= 2;

    // Where Phi'' is far below S, a wave swings up once dt G S passes a limit, which
    // grows with dt G E. These are near the linear theory, and give the coarsening
    // examples their fewest steps.
    const double limit     = scheme.order() == 3 ? 8 : 3,
                 slope     = scheme.order() == 3 ? 0.6 : 0.15;
    const Stabilizations s = stabilization_for(scheme, dt, curvature);
    for (std::size_t i = 0; i < s.size(); ++i)
      for (const auto &[k2, mobility, energy] : stiffness[i].waves)
        if (!(dt * mobility * (s[i](k2) - slope * energy) <= limit))
          return false;
    return true;
  }

} // namespace savdg::internal
