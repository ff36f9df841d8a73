#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/model/typed_potential.h>
#include <savdg/model/varying_potential.h>
#include <savdg/space/nonlinear/potential_range.h>

namespace savdg::internal
{
  PotentialRange::PotentialRange(const Space &space, const System &system, const double t)
    : space(space)
    , system(system)
    , t(t)
  {
    if (system.is_coupled())
      coupled.emplace(*system.potential, system.equations.size());
  }

  Eigen::ArrayX<bool>
  PotentialRange::is_outside(const CellPoints      &points,
                             const Eigen::MatrixXd &samples) const
  {
    if (coupled)
      return !coupled->evaluate(coupled->states_in(samples), {points.positions.data(), t})
                .rowwise()
                .sum()
                .array()
                .isFinite();

    const GuardedPotential potential(*system.equations[0].potential);
    const auto             values = samples.col(0);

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
  PotentialRange::fault_on(
    const Rule                                                    &rule,
    const std::function<void(const CellPoints &, FieldSamples &)> &sample) const
  {
    // The fault of the largest values is named, with ties broken alike on any ranks.
    FieldSamples          samples(space, rule, system.equations.size());
    std::array<double, 4> own_worst = {-1};
    Eigen::VectorXd       state     = Eigen::VectorXd::Zero(samples.values.cols());
    share_errors(space.comm, [&] {
      space.for_cells(
        {}, rule, ShapeData::values_and_gradients, [&](const CellPoints &points) {
          sample(points, samples);
          const Eigen::ArrayX<bool> outside = is_outside(points, samples.values);
          for (Eigen::Index q = 0; q < outside.size(); ++q)
            {
              const auto &[x, y, z] = points.positions[q];
              const double size =
                samples.values.row(q)(Eigen::seq(0, Eigen::last, n_components))
                  .lpNorm<1>();
              if (const std::array here = {std::isnan(size) ? 0 : size, x, y, z};
                  outside[q] && here > own_worst)
                {
                  own_worst = here;
                  state     = samples.values.row(q);
                }
            }
        });
    });
    const std::array<double, 4> worst = greatest_over_ranks(own_worst, space.comm);
    if (worst[0] < 0)
      return std::nullopt;
    if (own_worst != worst)
      state.setZero();
    sum_over_ranks(state, space.comm);

    const std::string place =
      position_text({worst[1], worst[2], worst[3]}, space.space_dimension);
    std::vector<std::string> values;
    for (const auto &[field, component] :
         coupled ? coupled->coordinates : std::vector<TypedGradient::Coordinate>{{0, 0}})
      {
        const std::string name =
          name_of_component(system.equations[field].name, component);
        const double value =
          state[static_cast<Eigen::Index>(n_components * field + component)];
        if (!std::isfinite(value))
          return joined({name, "is not finite at", place}, " ");
        if (component <= space.space_dimension)
          values.push_back(name + " = " + rounded_text(value));
      }
    return "the potential is not finite for " + joined(values, ", ") + ", which " +
           (system.equations.size() == 1 ? system.equations[0].name + " takes" :
                                           "the fields take") +
           " at " + place;
  }

  std::optional<std::string>
  PotentialRange::fault_of(const std::vector<CellFunction> &functions) const
  {
    return fault_on(space.element.nonlinear_rule(),
                    [&](const CellPoints &points, FieldSamples &samples) {
                      Eigen::VectorXd values(points.weights.size());
                      for (std::size_t field = 0; field < functions.size(); ++field)
                        {
                          functions[field](points, values);
                          samples.values.col(
                            static_cast<Eigen::Index>(n_components * field)) = values;
                        }
                    });
  }

  std::optional<std::string>
  PotentialRange::fault_of(const std::vector<DofCoefficients> &u) const
  {
    return fault_on(space.element.potential_rule(),
                    [&](const CellPoints &points, FieldSamples &samples) {
                      for (std::size_t field = 0; field < u.size(); ++field)
                        samples.set(field, u[field], points);
                    });
  }

  std::size_t
  PotentialRange::draw_in(std::vector<DofCoefficients> &u) const
  {
    // At the very edge of its range a logarithm is too stiff for any step.
    constexpr double share_of_the_way_to_the_edge = 0.8;
    constexpr int    n_bisections                 = 20;

    const Rule   rule = space.element.potential_rule();
    FieldSamples samples(space, rule, u.size());
    double       n_cells = 0;
    space.for_cells(
      {}, rule, ShapeData::values_and_gradients, [&](const CellPoints &points) {
        Eigen::RowVectorXd means = Eigen::RowVectorXd::Zero(samples.values.cols());
        for (std::size_t field = 0; field < u.size(); ++field)
          {
            const auto column = static_cast<Eigen::Index>(n_components * field);
            samples.set(field, u[field], points);
            means[column] =
              points.weights.dot(samples.values.col(column)) / points.weights.sum();
          }
        if (!is_outside(points, samples.values).any())
          return;
        double inside = 0, outside = 1;
        for (int i = 0; i < n_bisections; ++i)
          {
            const double middle = (inside + outside) / 2;
            (is_outside(points,
                        (middle * (samples.values.rowwise() - means)).rowwise() + means)
                 .any() ?
               outside :
               inside)          = middle;
          }
        const double factor = share_of_the_way_to_the_edge * inside;
        for (std::size_t field = 0; field < u.size(); ++field)
          {
            auto coefficients = space.on_cell(u[field], points.cell);
            coefficients *= factor;
            coefficients[0] +=
              (1 - factor) * means[static_cast<Eigen::Index>(n_components * field)];
          }
        ++n_cells;
      });

    return static_cast<std::size_t>(sum_over_ranks(n_cells, space.comm));
  }
} // namespace savdg::internal
