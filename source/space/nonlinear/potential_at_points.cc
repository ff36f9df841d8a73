#include <savdg/space/nonlinear/potential_at_points.h>

namespace savdg::internal
{
  namespace
  {
    std::size_t
    place_in_table(const std::size_t cell,
                   const std::size_t point,
                   const std::size_t n_points)
    {
      const std::size_t n_lanes = lanes_of(instruction_set());
      return (cell / n_lanes * n_points + point) * n_lanes + cell % n_lanes;
    }

    std::size_t
    n_padded_cells(const CellLayout &layout)
    {
      const std::size_t n_lanes = lanes_of(instruction_set());
      return (layout.cell_offsets.size() + n_lanes - 1) / n_lanes * n_lanes;
    }

    dealii::AlignedVector<double>
    weights_by_lane(const Space &space, const CellLayout &layout)
    {
      const Rule                    rule = space.element.potential_rule();
      const std::vector<double>     unit = product_weights(rule, space.element.dim);
      dealii::AlignedVector<double> weights;
      if (layout.bricks)
        {
          for (const double weight : unit)
            weights.resize(weights.size() + lanes_of(instruction_set()),
                           weight * layout.bricks->volume());
          return weights;
        }

      weights.resize(n_padded_cells(layout) * unit.size());
      space.for_each_cell(rule, [&](const CellPoints &points) {
        for (Eigen::Index q = 0; q < points.weights.size(); ++q)
          weights[place_in_table(points.cell, q, unit.size())] = points.weights[q];
      });
      return weights;
    }

    /** Spare lanes repeat the last cell. */
    std::vector<Position>
    positions_by_lane(const Space &space, const CellLayout &layout)
    {
      const Rule                  rule    = space.element.potential_rule();
      const std::vector<Position> unit    = product_points(rule, space.element.dim);
      const std::size_t           n_cells = layout.cell_offsets.size(), n = unit.size();
      std::vector<Position>       positions(n_padded_cells(layout) * n);
      if (layout.bricks)
        {
          const auto &[edges, origin, first, counts] = *layout.bricks;
          for (std::size_t cell = 0; cell < n_cells; ++cell)
            for (std::size_t d = 0, rest = cell; d < space.element.dim;
                 rest /= counts[d++])
              for (std::size_t q = 0; q < n; ++q)
                positions[place_in_table(cell, q, n)][d] =
                  origin[d] +
                  edges[d] *
                    (static_cast<double>(first[d] + rest % counts[d]) + unit[q][d]);
        }
      else
        space.for_each_cell(rule, [&](const CellPoints &points) {
          for (std::size_t q = 0; q < n; ++q)
            positions[place_in_table(points.cell, q, n)] = points.positions[q];
        });

      for (std::size_t spare = n_cells; spare < n_padded_cells(layout); ++spare)
        for (std::size_t q = 0; q < n; ++q)
          positions[place_in_table(spare, q, n)] =
            positions[place_in_table(n_cells - 1, q, n)];
      return positions;
    }
  } // namespace

  PotentialAtPoints::PotentialAtPoints(const Space            &space,
                                       const CellLayout       &layout,
                                       const GuardedPotential &potential)
    : weights(weights_by_lane(space, layout))
    , potential(potential)
    , varying(as_varying(&potential.potential))
  {
    if (varying != nullptr && varying->dependence.on_space)
      positions = positions_by_lane(space, layout);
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
