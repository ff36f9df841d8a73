#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/model/typed_potential.h>
#include <savdg/model/varying_potential.h>
#include <savdg/space/nonlinear/potential_range.h>
#include <savdg/space/shape_table.h>

namespace savdg::internal
{
  PotentialRange::PotentialRange(const Space     &space,
                                 const Potential &potential,
                                 const double     t)
    : space(space)
    , potential(potential)
    , t(t)
  {
  }

  Eigen::ArrayX<bool>
  PotentialRange::is_outside(const CellPoints      &points,
                             const Eigen::VectorXd &values) const
  {
    const Eigen::Index n = values.size();
    Eigen::ArrayXd     phi(n), slope = Eigen::ArrayXd::Zero(n);
    if (const FormulaEvaluator *formulas = formulas_of(potential.potential))
      formulas->at_points(
        {static_cast<std::size_t>(n), points.positions.data(), 1, t, values.data()},
        {phi.data(), slope.data()});
    else if (const VaryingPotential *varying = as_varying(&potential.potential))
      potential.guard(phi.data(), n, [&] {
        for (Eigen::Index q = 0; q < n; ++q)
          phi[q] = varying->at(points.positions[q], t)->value(values[q]);
      });
    else
      {
        potential.values(values.data(), phi.data(), n);
        potential.derivatives(values.data(), slope.data(), n);
      }
    return !(phi + slope).isFinite();
  }

  std::optional<std::string>
  PotentialRange::fault_on(const Rule &rule, const CellFunction &function) const
  {
    // The fault of the largest |u| is named, with ties broken alike on any ranks.
    std::array<double, 5> worst = {-1};
    share_errors(space.comm, [&] {
      space.for_each_cell(rule, [&](const CellPoints &points) {
        Eigen::VectorXd values(points.weights.size());
        function(points, values);
        const Eigen::ArrayX<bool> outside = is_outside(points, values);
        for (Eigen::Index q = 0; q < values.size(); ++q)
          if (const auto &[x, y, z] = points.positions[q]; outside[q])
            worst = std::max(
              worst,
              {std::isnan(values[q]) ? 0 : std::abs(values[q]), x, y, z, values[q]});
      });
    });
    const auto [size, x, y, z, u] = greatest_over_ranks(worst, space.comm);
    if (size < 0)
      return std::nullopt;
    const std::string place = position_text({x, y, z}, space.space_dimension);
    if (!std::isfinite(u))
      return "u is not finite at " + place;
    return "the potential is not finite for u = " + rounded_text(u) +
           ", which u takes at " + place;
  }

  std::optional<std::string>
  PotentialRange::fault_of(const CellFunction &function) const
  {
    return fault_on(space.element.nonlinear_rule(), function);
  }

  std::optional<std::string>
  PotentialRange::fault_of(const DofCoefficients &u) const
  {
    const Rule       rule = space.element.potential_rule();
    const ShapeTable shapes(space.element, rule);
    return fault_on(rule, [&](const CellPoints &points, Eigen::VectorXd &values) {
      values = shapes.to_points(space.on_cell(u, points.cell));
    });
  }

  std::size_t
  PotentialRange::draw_in(DofCoefficients &u) const
  {
    // At the very edge of its range a logarithm is too stiff for any step.
    constexpr double share_of_the_way_to_the_edge = 0.8;
    constexpr int    n_bisections                 = 20;

    const Rule       rule = space.element.potential_rule();
    const ShapeTable shapes(space.element, rule);
    double           n_cells = 0;
    space.for_each_cell(rule, [&](const CellPoints &points) {
      auto                  coefficients = space.on_cell(u, points.cell);
      const Eigen::VectorXd values       = shapes.to_points(coefficients);
      if (!is_outside(points, values).any())
        return;
      const double mean   = points.weights.dot(values) / points.weights.sum();
      double       inside = 0, outside = 1;
      for (int i = 0; i < n_bisections; ++i)
        {
          const double middle = (inside + outside) / 2;
          (is_outside(points, mean + middle * (values.array() - mean)).any() ? outside :
                                                                               inside) =
            middle;
        }
      const double factor = share_of_the_way_to_the_edge * inside;
      coefficients *= factor;
      coefficients[0] += (1 - factor) * mean;
      ++n_cells;
    });
    return static_cast<std::size_t>(sum_over_ranks(n_cells, space.comm));
  }
} // namespace savdg::internal
