#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/simulation/reports/resolution.h>
#include <savdg/space/extent.h>
#include <savdg/space/gradients.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /**
     * Where the error of the benchmark's problem is about 1 %. The count of unknowns sees
     * a pattern that locks onto the cells, and the tail sees fronts.
     */
    struct Limits
    {
      double unknowns;
      double tail;
    };

    Limits
    limits_for(const unsigned int degree, const double penalty)
    {
      constexpr std::array<Limits, Element::highest_offered_degree> by_degree = {
        {{46, 0.08},
         {16.5, 0.05},
         {11.5, 0.03},
         {10.5, 0.018},
         {8, 0.014},
         {7.5, 0.01},
         {7.4, 0.005},
         {7.4, 0.003}}};
      if (penalty < Form::least_penalty_for_definiteness && (degree == 2 || degree == 3))
        return degree == 2 ? Limits{22, 0.027} : Limits{13, 0.02};
      return by_degree.at(degree - 1);
    }

    /** This degree and resolution give an error near 1e-3. */
    constexpr unsigned int advised_degree   = 6;
    constexpr double       advised_unknowns = 11;
  } // namespace

  Resolution::Resolution(const Space           &space,
                         const DofCoefficients &u,
                         const double           penalty)
    : degree(space.element.degree)
    , penalty(penalty)
  {
    const auto            coefficients = space.by_cell(u);
    const Eigen::VectorXd volumes = cell_widths(space).array().pow(space.element.dim);
    const Eigen::VectorXd squares = coefficients.cwiseAbs2() * volumes;
    double                top     = 0;
    Eigen::Index          i       = 0;
    for (const auto &[x, y, z] : space.element.modes())
      {
        const unsigned int own_degree =
          space.element.family == Family::dgq ? std::max({x, y, z}) : x + y + z;
        top += own_degree == degree ? squares[i] : 0;
        ++i;
      }

    const auto [volume, integral, norm, in_tail, slopes] = sum_over_ranks(
      std::array{volumes.sum(),
                 coefficients.row(0).dot(volumes),
                 squares.sum(),
                 top,
                 squared_gradients_on_bricks(space, u, {1, 1, 1}).dot(volumes)},
      space.comm);

    // The floor keeps a state that is all but uniform from counting as rough.
    const double variance = std::max(norm - integral * integral / volume, 1e-6 * norm);
    tail                  = variance > 0 ? std::sqrt(in_tail / variance) : 0;
    unknowns_a_wavelength =
      slopes > 0 ? (degree + 1) * 2 * M_PI * std::sqrt(variance / slopes) : HUGE_VAL;
  }

  double
  Resolution::least_unknowns(const unsigned int degree, const double penalty)
  {
    return limits_for(degree, penalty).unknowns;
  }

  bool
  Resolution::suffices_with(const double other_penalty) const
  {
    const Limits limits = limits_for(degree, other_penalty);
    return unknowns_a_wavelength >= limits.unknowns && tail <= limits.tail;
  }

  std::string
  Resolution::remedy() const
  {
    if (suffices_with(1))
      return "set Interior penalty = 1, which costs nothing";

    // Cells that are narrower by this factor would leave a quarter of the tail allowed.
    const double for_tail = std::pow(4 * tail / limits_for(degree, 1).tail, 1. / degree);
    if (degree >= advised_degree)
      return "take " +
             rounded_text(std::max(for_tail, advised_unknowns / unknowns_a_wavelength),
                          2) +
             " times as many cells a side";

    const double cells =
      advised_unknowns / (advised_degree + 1) * (degree + 1) / unknowns_a_wavelength;
    const bool has_fronts = unknowns_a_wavelength >= limits_for(degree, penalty).unknowns;
    return "set Degree = " + std::to_string(advised_degree) +
           " and Interior penalty = 1" +
           (has_fronts ?
              "" :
              ", on " + rounded_text(cells, 2) + " times as many cells a side");
  }

  std::optional<std::string>
  Resolution::warning(const bool mesh_adapts) const
  {
    if (suffices_with(penalty))
      return std::nullopt;
    return "the resolution is too low for Degree " + std::to_string(degree) +
           ", so u is likely off by 1 % or more: it has " +
           rounded_text(unknowns_a_wavelength, 3) + " unknowns per wavelength, and " +
           rounded_text(100 * tail, 2) + " % of it lies in the highest modes; " +
           (mesh_adapts ? "lower the Threshold, or raise Maximum level or the Degree" :
                          remedy());
  }
} // namespace savdg::internal
