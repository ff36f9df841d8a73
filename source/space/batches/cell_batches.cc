#include <savdg/base/polynomials.h>
#include <savdg/formula/algebra.h>
#include <savdg/formula/evaluator.h>
#include <savdg/space/batches/cell_batches.h>
#include <savdg/space/batches/lane_tables.h>

#include <set>

namespace savdg::internal
{
  namespace
  {
    BatchShape
    batch_shape(const Element &element, const Rule &rule)
    {
      BatchShape shape{element.dim, element.degree, rule.size()};
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int j = 0; j <= element.degree; ++j)
          shape.weighted_values.push_back(
            rule.weight(q) * shape.shape_values.emplace_back(
                               legendre_at(rule.point(q)[0], element.degree)[j]));
      shape.weights = product_weights(rule, element.dim);
      return shape;
    }

    /** The nodes of a @p formula that depend on the position alone. Only those count on
     * which another kind of node depends, or the bare coordinates if these are too many.
     */
    std::set<Formula::Index>
    parts_in_space(const Formula &formula, const std::size_t most)
    {
      static const VariableSet others      = ~variables_of("xyz");
      const auto               is_in_space = [&](const Formula::Node &node) {
        return node.uses.any() && (node.uses & others).none();
      };

      std::set<Formula::Index> parts, coordinates;
      for (Formula::Index index = 0; index < formula.nodes.size(); ++index)
        {
          const Formula::Node &node = formula.nodes[index];
          for (unsigned int i = 0; !is_in_space(node) && i < n_arguments_of(node); ++i)
            if (is_in_space(formula.nodes[node.arguments[i]]))
              parts.insert(node.arguments[i]);
          if (is_in_space(node) && index + 1 == formula.nodes.size())
            parts.insert(index);
          if (is_in_space(node) && node.variable)
            coordinates.insert(index);
        }
      return parts.size() <= most ? parts : coordinates;
    }
  } // namespace

  CellBatches::CellBatches(const Space &space, const CellLayout &layout, const Rule &rule)
    : space(space)
    , layout(layout)
    , kernels(batch_kernels())
    , rule(rule)
    , shape(batch_shape(space.element, rule))
    , n_lanes(lanes_of(instruction_set()))
    , n_batches(n_padded_cells(layout) / n_lanes)
    , n_entries(shape.weights.size() * n_lanes)
    , storages(VariableSet().size())
    , volume_factor(layout.bricks ? formula_of(layout.bricks->volume()) :
                                    formula_of(add_table()))
    , spare(2 * n_entries)
  {
    if (layout.bricks)
      return;
    const Array weights = weights_by_lane(space, layout, rule);
    double     *volumes = table_of(*volume_factor.nodes[0].variable, 0);
    for (std::size_t i = 0; i < weights.size(); ++i)
      volumes[i] = weights[i] / shape.weights[i % n_entries / n_lanes];
  }

  CellBatches::Array
  CellBatches::make_buffer() const
  {
    return Array(n_entries + FormulaKernels::row_unit);
  }

  double *
  CellBatches::buffer_of(const Variable variable)
  {
    Array &values = storages[static_cast<std::size_t>(variable)].values;
    if (values.empty())
      values = make_buffer();
    return values.data();
  }

  Variable
  CellBatches::add_table()
  {
    AssertIndexRange(n_tables, n_spare_variables);
    const Variable variable                      = spare_variable(n_tables++);
    storages[static_cast<std::size_t>(variable)] = {
      Array(n_batches * n_entries + FormulaKernels::row_unit), n_entries};
    return variable;
  }

  void
  CellBatches::tabulate_unit_gradients()
  {
    unit_gradients.assign(9, formula_of(0.));
    std::map<std::array<unsigned int, 2>, double *> tables;
    for (unsigned int d = 0; d < shape.dim; ++d)
      for (unsigned int s = 0; s < space.space_dimension; ++s)
        if (layout.bricks && d == s)
          unit_gradients[3 * d + s] = formula_of(1 / layout.bricks->edges[d]);
        else if (!layout.bricks && (d == s || !space.brick_widths))
          {
            const Variable variable   = add_table();
            unit_gradients[3 * d + s] = formula_of(variable);
            tables[{d, s}]            = table_of(variable, 0);
          }
    if (!tables.empty())
      space.for_cells(
        {}, rule, ShapeData::values_and_gradients, [&](const CellPoints &points) {
          for (const auto &[entry, table] : tables)
            for (std::size_t q = 0; q < shape.weights.size(); ++q)
              table[place_in_table(points.cell, q, shape.weights.size())] =
                points.unit_gradients[q](entry[0], entry[1]);
        });
  }

  const Formula &
  CellBatches::unit_gradient(const unsigned int d, const unsigned int s)
  {
    if (unit_gradients.empty())
      tabulate_unit_gradients();
    return unit_gradients[3 * d + s];
  }

  Formula
  CellBatches::tabulated(const Formula &formula)
  {
    // The geometry takes up to 10 tables, and a caller may add some.
    const std::set<Formula::Index> parts =
      parts_in_space(formula, n_spare_variables - 20);
    if (parts.empty())
      return formula;

    const std::vector<Position> positions = positions_by_lane(space, layout, rule);
    FormulaBuilder              builder;
    builder.insert(formula);
    std::map<Formula::Index, Formula> tables;
    for (const Formula::Index part : parts)
      {
        const Variable variable = add_table();
        FormulaEvaluator({builder.extract(part)})
          .at_points({positions.size(), positions.data(), 1, 0}, {table_of(variable, 0)});
        tables[part] = formula_of(variable);
      }
    return with_nodes_replaced(formula, tables);
  }

  void
  CellBatches::run(FusedFormulas    &formulas,
                   const std::size_t batch,
                   double *const    *results)
  {
    arguments.clear();
    for (const Variable input : formulas.inputs)
      {
        Assert(!storages[static_cast<std::size_t>(input)].values.empty(),
               dealii::ExcMessage("Each variable needs a buffer or a table."));
        arguments.push_back(table_of(input, batch));
      }
    formulas.run(arguments.data(), results, n_entries);
  }
} // namespace savdg::internal
