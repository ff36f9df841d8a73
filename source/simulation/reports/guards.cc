#include <savdg/base/text.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/problem/job_input.h>
#include <savdg/simulation/reports/guards.h>
#include <savdg/simulation/reports/resolution.h>
#include <savdg/space/integrals.h>
#include <savdg/space/walls/corners.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  namespace
  {
    constexpr double most_jump_ratio    = 0.05;
    constexpr double most_drift         = 0.01;
    constexpr double most_relative_rise = 1e-3;

  } // namespace

  // These names are part of the format of checkpoints.
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(
    Pinning, error, width, last_time, last_step)

  Guards::Guards(const Description &problem, Console &console)
    : problem(problem)
    , flow(problem.flow)
    , adviser(problem)
    , console(console)
  {
  }

  void
  Guards::warn(const std::string &warning)
  {
    if (std::count(all.begin(), all.end(), warning) > 0)
      return;
    console.warn(warning);
    all.push_back(warning);
  }

  void
  Guards::check_resolution(const Element &element, const double finest_width)
  {
    const auto wavelength = flow.system.shortest_growing_wavelength();
    if (!wavelength)
      return;
    // This is for meshes that are too coarse whatever u does. The limits for a pattern go
    // by its mean wavelength, which is longer.
    const double least =
      std::min(8., 0.8 * wave_limits(element.degree, adviser.has_penalty()).unknowns);
    const double unknowns = (element.degree + 1) * *wavelength / finest_width;
    if (unknowns < least)
      warn_once(
        resolution_warning,
        "the mesh has only " + rounded_text(unknowns, 2) + " unknowns per wavelength (" +
          rounded_text(*wavelength, 3) +
          ", the shortest that grows), and needs at least " + rounded_text(least, 2) +
          "; use more cells or a higher Degree: " +
          adviser.narrower_cells(ample_unknowns(element.degree) / unknowns).text());
  }

  double
  Guards::check_solution(const Stepper &stepper)
  {
    // Before so many growth times, noise has not decayed and errors have not added up.
    constexpr double least_growth_times = 3;
    // A field this small beside its wells has died out, or is yet to grow.
    constexpr double least_share_of_amplitude = 0.2;

    const Space                                    &space = *stepper.space;
    double                                          jumps = 0;
    std::vector<std::pair<std::string, WaveLimits>> grown;
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      {
        const DofCoefficients u = stepper.u(i);
        const Resolution      resolution(space, u);
        if (resolution.range < least_share_of_amplitude * flow.amplitude_among_others(i))
          continue;
        jumps = std::max(jumps, jump_ratio(space, u));
        if (const Stiffness &stiffness = stepper.operators.splitting.stiffness[i];
            stepper.history.clock.time * stiffness.growth_rate() >= least_growth_times)
          grown.emplace_back(flow.system.equations[i].name, resolution.waves);
      }

    // Thermal noise is rough on every mesh.
    if (flow.temperature > 0)
      return jumps;
    check_jumps(space.element, jumps);
    if (const std::optional<Remedy> remedy = remedy_for_pinning())
      warn("the resolution is too low for fronts that move this slowly: cells of " +
           rounded_text(pinning.width, 2) +
           " times their tanh length can pin them, or change their speed; " +
           remedy->text() + "; " + words_of(problem.settings.host).estimate_error +
           " measures the error");
    for (const auto &[name, waves] : grown)
      check_waves(name, space.element.degree, waves);
    return jumps;
  }

  void
  Guards::check_waves(const std::string &name,
                      const unsigned int degree,
                      const WaveLimits  &waves)
  {
    if (const std::optional<Remedy> remedy = adviser.for_waves(waves))
      warn_once(resolution_warning,
                "the resolution is too low for Degree " + std::to_string(degree) +
                  ", so " + name + " is likely off by 1 % or more: it has " +
                  rounded_text(waves.unknowns, 3) + " unknowns per wavelength, and " +
                  rounded_text(100 * waves.tail, 2) +
                  " % of it lies in the highest modes; " + remedy->text() + "; " +
                  words_of(problem.settings.host).estimate_error + " measures the error");
  }

  std::optional<Remedy>
  Guards::remedy_for_pinning() const
  {
    if (pinning.error <= Pinning::most_error)
      return std::nullopt;
    return adviser.narrower_cells(
      pinning.needed_refinement(problem.settings.element.degree));
  }

  void
  Guards::check_speed(const double error)
  {
    // Steps that may be implicit keep their timing to about 10 times the Tolerance.
    if (flow.time.tolerance > 0 && flow.time.tolerance <= 1e-3 &&
        flow.time.may_be_implicit())
      return;

    // The measure overrates the long steps of a Tolerance or of an implicit stage up to
    // tenfold, and a run within 0.3 % should not warn.
    if (error <= (flow.time.tolerance > 0 || flow.time.may_be_implicit() ? 0.04 : 0.02))
      return;

    // The measure ends at 1, and near that it understates the error.
    constexpr double    harmless = 2e-3;
    const TimeSettings &time     = flow.time;
    const bool          has_lag =
      !time.may_be_implicit() &&
      (flow.system.potential || flow.splitting.stabilization[0].constant > 0);
    warn("the steps are too large: by the energy that u has lost, its speed was off by "
         "about " +
         rounded_text(100 * error, 2) + " %" +
         (has_lag ? ", which includes the lag from the stabilization; " : "; ") +
         adviser
           .finer_in_time(
             time.tolerance > 0 ? 10 : error / std::max(0.1, 1 - error) / harmless)
           .text() +
         (time.tolerance > 0 ? "" : ", or Scheme = bdf4 and Tolerance = 1e-4"));
  }

  void
  Guards::check_shift()
  {
    const Splitting &splitting = flow.splitting;
    if (splitting.shift < splitting.safe_shift * (1 - 1e-12))
      warn(
        "the Energy shift " + rounded_text(splitting.shift) +
        " may prove too small for the integral of the potential, and is then raised; " +
        rounded_text(splitting.safe_shift) + " covers the worst case, as does auto");
  }

  void
  Guards::check_motion(const History &history, const bool has_stayed_zero)
  {
    const auto &samples = flow.system.equations[0].samples;
    if (history[1].u_squared == 0 &&
        (has_stayed_zero ||
         (!flow.is_driven() && !flow.system.is_coupled() &&
          !flow.forcings[0].has_data_on_walls() &&
          std::all_of(samples.begin(), samples.end(), [](const auto &phi) {
            return phi->derivative(0) == 0;
          }))))
      warn_once(rest_warning,
                "u is exactly 0 and stays so, since nothing disturbs it; give an Initial "
                "condition: an Expression, a File or a Noise amplitude");
  }

  void
  Guards::check_data(const std::vector<InitialData> &data,
                     const std::size_t               n_cells_drawn_in)
  {
    for (std::size_t i = 0; i < data.size(); ++i)
      if (data[i].doubt)
        warn("the data for " + flow.system.equations[i].name +
             " are too fine for this mesh, so their integral may be off by " +
             rounded_text(100 * *data[i].doubt, 2) +
             " %; smooth them, or take more cells");
    if (n_cells_drawn_in > 0)
      warn(
        "the projection of the data for u overshoots the range of the potential, so on " +
        std::to_string(n_cells_drawn_in) +
        " of the cells u was drawn towards its mean there; "
        "data that are smooth over a cell need no such change");
  }

  void
  Guards::check_walls(const Space &space)
  {
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      if (const auto &[equation, form, forcing] = flow.field(i);
          equation.linear_energy.degree() == 0 && !equation.conserves_mean() &&
          !form.is_closed())
        warn("the walls have no effect on " + equation.name +
             ", which relaxes at each point by itself, since it has no gradient energy");
      else if (const std::optional<Position> corner =
                 equation.linear_energy.degree() > 1 ? inward_hinged_corner(space, form) :
                                                       std::nullopt)
        warn(
          "a hinged wall has a corner that points inwards at " +
          position_text(*corner, space.space_dimension) +
          "; u and Laplace u are then those of two Poisson problems, which differ from "
          "the plate's on any mesh; clamped walls have no such fault");
  }

  void
  Guards::check_source_was_seen()
  {
    if (!has_seen_source)
      warn(
        "the Source was 0 wherever and whenever it was sampled; if it is a spot that is "
        "much finer than the mesh, widen it or take more cells");
  }

  void
  Guards::watch(const Stepper &stepper, const double adaptation_energy)
  {
    const History   &history = stepper.history;
    const Statistics report  = history.report();

    watch_energy(report, adaptation_energy);
    watch_residual(report, stepper);
    pinning.watch(stepper);
    for (const FlowOperators::OfField &field : stepper.operators.fields)
      {
        warn_once(source_warning, field.loads.source.warning.value_or(""));
        has_seen_source = has_seen_source || field.loads.source.was_seen;
      }
    if (flow.time.energy_shift && history.memory.added_shift > 0)
      warn_once(
        shift_warning,
        "B was raised from " + rounded_text(*flow.time.energy_shift) + " to " +
          rounded_text(history.split.shift) + " at t = " + rounded_text(report.time) +
          ", since r needs that much for its root; leave the Energy shift at auto");
  }

  void
  Guards::watch_residual(const Statistics &report, const Stepper &stepper)
  {
    const Method method       = stepper.solver.method;
    const bool   is_conserved = std::any_of(flow.system.equations.begin(),
                                          flow.system.equations.end(),
                                          std::mem_fn(&Equation::conserves_mean));
    // An exact solve leaves 1e-13 or so, times the condition of a fine mesh. A conserved
    // flow magnifies that in a very long step.
    const double length_of_step =
                   is_conserved ? report.step_size * stepper.operators.splitting.rate() :
                                  0,
                 most_by_rounding = 1e-8 * std::max(1., length_of_step / 1e5);
    const bool iterates = (method != Method::transform && method != Method::direct) ||
                          flow.solver.formulation != Formulation::hybrid;
    const double by_solver =
      iterates ? 10 * flow.solver.iteration.tolerance.value_or(0) : 0;
    if (report.energy_residual > std::max(most_by_rounding, by_solver))
      warn_once(residual_warning,
                "the energy_residual is " + rounded_text(report.energy_residual, 2) +
                  " at t = " + rounded_text(report.time) +
                  ", more than the solver's tolerance explains, so the solves have lost "
                  "digits; " +
                  (iterates ? "lower Solver/Tolerance, or " : "") +
                  "take wider cells, a smaller Interior penalty or a smaller step");
  }

  void
  Guards::watch_energy(const Statistics &report, const double adaptation_energy)
  {
    if (std::abs(report.r_ratio - 1) > most_drift)
      warn_once(drift_warning,
                "r has drifted to " + rounded_text(report.r_ratio) +
                  " times its definition at t = " + rounded_text(report.time) +
                  ", and the equation solved has Phi' scaled by that; take a smaller "
                  "Step size, or set Stabilization and Relaxation");

    lowest_energy += std::max(0., adaptation_energy);

    if (std::isfinite(lowest_energy))
      highest_energy = highest_energy.value_or(report.free_energy);

    // A constant in the potential means nothing, so a rise counts against the range of
    // the energy. The other terms cover a state at rest, and rounding.
    const double range   = std::max(0., highest_energy.value_or(0) - lowest_energy);
    const double allowed = most_relative_rise * range +
                           1e-6 * flow.splitting.energy_scale +
                           1e-10 * report.r * report.r;
    if (!flow.is_driven() && report.free_energy > lowest_energy + allowed)
      warn_once(rise_warning,
                "the free energy rises without a source, from " +
                  rounded_text(lowest_energy, 6) + " to " +
                  rounded_text(report.free_energy, 6) +
                  " at t = " + rounded_text(report.time) +
                  ", which the equation never does; take a smaller Step size or "
                  "Tolerance, or set Stabilization");
    lowest_energy = std::min(lowest_energy, report.free_energy);
  }

  void
  Guards::check_jumps(const Element &element, const double jump_ratio)
  {
    if (jump_ratio <= most_jump_ratio)
      return;
    const bool        is_prone = element.degree == 1 || element.family == Family::dgp;
    const std::string remedy   = flow.penalty() > 0 ?
                                   "use more cells or a higher Degree, or on skewed cells "
                                   "a higher Interior penalty" :
                                   std::string("set Interior penalty = 1, or use ") +
                                   (is_prone ? "DGQ of degree 2 or more" : "more cells");
    warn("the jump ratio is " + rounded_text(jump_ratio, 3) + ", above " +
         rounded_text(most_jump_ratio) +
         ": u has spurious modes on the scale of the mesh, or noise that has not yet "
         "decayed; " +
         remedy);
  }

  void
  Guards::check_limits(const std::uint64_t n_forced_steps, const bool was_capped)
  {
    if (n_forced_steps > 0)
      warn(std::to_string(n_forced_steps) +
           " steps missed the Tolerance even at the least size; lower Least step size");
    if (was_capped)
      warn("Maximum cells held back refinement, so fronts may have left their fine "
           "cells; raise it, or the Threshold");
  }

  nlohmann::json
  Guards::notes() const
  {
    return {{"drift", drift_warning},
            {"rise", rise_warning},
            {"residual", residual_warning},
            {"source", source_warning},
            {"shift", shift_warning},
            {"has_seen_source", has_seen_source},
            {"pinning", pinning},
            {"highest_energy",
             highest_energy ? nlohmann::json(*highest_energy) : nlohmann::json()}};
  }

  void
  Guards::restore(const nlohmann::json &notes)
  {
    warn_once(drift_warning, notes.at("drift"));
    warn_once(rise_warning, notes.at("rise"));
    warn_once(residual_warning, notes.value("residual", ""));
    warn_once(source_warning, notes.value("source", ""));
    warn_once(shift_warning, notes.value("shift", ""));
    has_seen_source = notes.value("has_seen_source", true);
    pinning         = notes.value("pinning", Pinning());
    if (const nlohmann::json highest = notes.value("highest_energy", nlohmann::json());
        highest.is_number())
      highest_energy = highest.get<double>();
  }

  void
  Guards::warn_once(std::string &memory, const std::string &warning)
  {
    if (!memory.empty() || warning.empty())
      return;
    memory = warning;
    warn(warning);
  }
} // namespace savdg::internal
