#include <savdg/base/text.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/guards.h>
#include <savdg/simulation/resolution.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  namespace
  {
    constexpr double most_jump_ratio    = 0.05;
    constexpr double most_drift         = 0.01;
    constexpr double most_relative_rise = 1e-3;
  } // namespace

  Guards::Guards(const Flow &flow, Console &console)
    : flow(flow)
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
    const auto wavelength = shortest_growing_wavelength(flow.equation);
    if (!wavelength)
      return;
    // This is for meshes that are too coarse whatever u does. The limits for a pattern go
    // by its mean wavelength, which is longer.
    const double least =
      std::min(8., 0.8 * Resolution::least_unknowns(element.degree, flow.form.penalty));
    const double unknowns = (element.degree + 1) * *wavelength / finest_width;
    if (unknowns < least)
      warn_once(resolution_warning,
                "the mesh has only " + rounded_text(unknowns, 2) +
                  " unknowns per wavelength (" + rounded_text(*wavelength, 3) +
                  ", the shortest that grows), and needs at least " +
                  rounded_text(least, 2) + "; use more cells or a higher Degree");
  }

  void
  Guards::check_solution(const Space     &space,
                         const DofValues &u,
                         const double     time,
                         const bool       mesh_adapts)
  {
    // Before that, noise has not decayed and errors have not added up.
    constexpr double least_growth_times = 3;
    const Stiffness &stiffness          = flow.splitting.stiffness;
    if (time * stiffness.mobility * -stiffness.least_curvature >= least_growth_times)
      warn_once(
        resolution_warning,
        Resolution(space, u, flow.form.penalty).warning(mesh_adapts).value_or(""));
  }

  void
  Guards::check_shift()
  {
    const Splitting &splitting = flow.splitting;
    if (splitting.shift < splitting.safe_shift * (1 - 1e-12))
      warn("the Energy shift " + rounded_text(splitting.shift) +
           " is enough for the present u, but the run fails if the integral of the "
           "potential falls below its negative; " +
           rounded_text(splitting.safe_shift) + " covers the worst case, as does auto");
  }

  void
  Guards::check_motion(const Statistics &report, const bool has_stayed_zero)
  {
    const auto &samples = flow.equation.samples;
    if (report.u_l2 == 0 &&
        (has_stayed_zero ||
         (!flow.is_driven() && !flow.forcing.wetting &&
          std::all_of(samples.begin(), samples.end(), [](const auto &phi) {
            return phi->derivative(0) == 0;
          }))))
      warn_once(rest_warning,
                "u is exactly 0 and stays so, since nothing disturbs it; give an Initial "
                "condition: an Expression, a File or a Noise amplitude");
  }

  void
  Guards::watch(const Statistics &report, const double adaptation_energy)
  {
    if (std::abs(report.r_ratio - 1) > most_drift)
      warn_once(drift_warning,
                "r has drifted to " + rounded_text(report.r_ratio) +
                  " times its definition at t = " + rounded_text(report.time) +
                  ", and the equation solved has Phi' scaled by that; take a smaller "
                  "Step size, or set Stabilization and Relaxation");

    lowest_energy += std::max(0., adaptation_energy);

    // The second term covers rounding where the energy is near zero.
    const double allowed =
      most_relative_rise * std::abs(lowest_energy) + 1e-10 * report.r * report.r;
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
    const std::string remedy   = flow.form.penalty > 0 ?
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
    return {{"drift", drift_warning}, {"rise", rise_warning}};
  }

  void
  Guards::restore(const nlohmann::json &notes)
  {
    warn_once(drift_warning, notes.at("drift"));
    warn_once(rise_warning, notes.at("rise"));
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
