#include <savdg/space/batches/lane_tables.h>
#include <savdg/space/nonlinear/potential_at_points.h>

namespace savdg::internal
{

  PotentialAtPoints::PotentialAtPoints(const Space            &space,
                                       const CellLayout       &layout,
                                       const GuardedPotential &potential)
    : weights(weights_by_lane(space, layout, space.element.potential_rule()))
    , potential(potential)
    , varying(as_varying(&potential.potential))
  {
    if (varying != nullptr && varying->dependence.on_space)
      positions = positions_by_lane(space, layout, space.element.potential_rule());
    known.push_back(evaluate(0));
    if (varying != nullptr && known.front().formulas == nullptr &&
        !varying->dependence.on_time)
      positions = std::vector<Position>();
  }

  const PotentialAtPoints::AtTime &
  PotentialAtPoints::at(const double t)
  {
    if (varying == nullptr || !varying->dependence.on_time)
      return known.front();

    const auto found = std::find_if(known.begin(), known.end(), [t](const AtTime &one) {
      return std::abs(one.time - t) <= 1e-15 * t;
    });
    if (found != known.end())
      known.splice(known.begin(), known, found);
    else
      known.push_front(evaluate(t));
    if (constexpr std::size_t most_kept = 7; known.size() > most_kept)
      known.pop_back();
    return known.front();
  }

  PotentialAtPoints::AtTime
  PotentialAtPoints::evaluate(const double t) const
  {
    if (const FormulaEvaluator *formulas = formulas_of(potential.potential))
      return {t, nullptr, {}, {}, formulas};
    if (varying == nullptr)
      return {t, {std::shared_ptr<void>(), &potential}, as_quartic(potential.potential)};

    AtTime              result{t, nullptr};
    std::vector<double> uniform(varying->coefficients.size());
    for (unsigned int power = 0; power < uniform.size(); ++power)
      {
        const Coefficient &c = varying->coefficients[power];
        if (!c.dependence().on_space)
          potential.guard(&uniform[power], 1, [&] { uniform[power] = c({}, t); });
        else if (!c.dependence().on_time && !known.empty())
          result.terms.push_back(known.front().terms[result.terms.size()]);
        else
          {
            const auto table =
              std::make_shared<dealii::AlignedVector<double>>(positions.size());
            potential.guard(table->data(), table->size(), [&] {
              for (std::size_t i = 0; i < positions.size(); ++i)
                (*table)[i] = weights[i % weights.size()] * c(positions[i], t);
            });
            result.terms.push_back({power, table});
          }
      }
    result.uniform = polynomial(uniform);
    result.quartic = as_quartic(*result.uniform);
    return result;
  }
} // namespace savdg::internal
