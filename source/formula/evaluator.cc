#include <savdg/formula/evaluator.h>

#include <deal.II/base/exceptions.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    bool
    varies_between_points(const Formula::Node &node)
    {
      static const VariableSet varying = variables_of("xyzfgk");
      return (node.uses & varying).any();
    }
    /** The values of a @p variable that is no coordinate; a null pointer stands for 0. */
    const double *
    values_of(const Variable variable, const FormulaEvaluator::Points &points)
    {
      const auto number = static_cast<std::size_t>(variable);
      if (points.components == nullptr)
        return number < variable_names.size() ? points.u : nullptr;
      return points
        .components[std::max(number, variable_names.size()) - variable_names.size()];
    }
  } // namespace

  FormulaEvaluator::FormulaEvaluator(const std::vector<Formula> &formulas)
  {
    FormulaBuilder builder;
    for (const Formula &formula : formulas)
      roots.push_back(builder.insert(formula));
    nodes = builder.nodes();
    for (const Formula::Node &node : nodes)
      scalars.push_back(node.number);
    plan_rows();
  }

  void
  FormulaEvaluator::plan_rows()
  {
    // The row of an instruction is free again after its last use, unless it is a result.
    std::vector<Formula::Index> last_use(nodes.size());
    for (Formula::Index i = 0; i < nodes.size(); ++i)
      for (const Formula::Index argument : nodes[i].arguments)
        last_use[argument] = i;
    for (const Formula::Index root : roots)
      last_use[root] = nodes.size();

    const auto is_instruction = [&](const Formula::Index i) {
      return nodes[i].operation != nullptr && varies_between_points(nodes[i]);
    };
    std::vector<std::size_t> free_rows;
    for (Formula::Index i = 0; i < nodes.size(); ++i)
      {
        const Formula::Node &node         = nodes[i];
        const bool           reuses_a_row = is_instruction(i) && !free_rows.empty();
        row_of_node.push_back(reuses_a_row ? free_rows.back() : n_rows++);
        if (reuses_a_row)
          free_rows.pop_back();
        if (is_instruction(i))
          {
            const auto [a, b, c] = node.arguments;
            instructions.push_back({node.operation->kernel,
                                    node.operation->value,
                                    {row_of_node[a], row_of_node[b], row_of_node[c]},
                                    row_of_node[i]});
            for (const Formula::Index argument : node.arguments)
              if (is_instruction(argument) && last_use[argument] == i)
                {
                  free_rows.push_back(row_of_node[argument]);
                  last_use[argument] = 0; // it may be an argument twice
                }
          }
        else if (varies_between_points(node))
          inputs.push_back(i);
        n_instructions.push_back(instructions.size());
      }
  }

  void
  FormulaEvaluator::compute_scalar(
    const Formula::Index                             i,
    const std::array<double, variable_names.size()> &variables) const
  {
    if (const Formula::Node &node = nodes[i]; node.operation != nullptr)
      {
        const auto [a, b, c] = node.arguments;
        scalars[i]           = node.operation->value(scalars[a], scalars[b], scalars[c]);
      }
    else if (node.variable)
      scalars[i] = variables.at(static_cast<std::size_t>(*node.variable));
  }

  double
  FormulaEvaluator::at_point(
    const std::array<double, variable_names.size()> &variables) const
  {
    for (Formula::Index i = 0; i <= roots[0]; ++i)
      compute_scalar(i, variables);
    return scalars[roots[0]];
  }

  void
  FormulaEvaluator::fill_uniform_rows(const double t) const
  {
    rows.resize(n_rows);
    while (starts_of_rows.size() < n_rows)
      starts_of_rows.push_back(rows[starts_of_rows.size()].data());
    for (Formula::Index i = 0; i < nodes.size(); ++i)
      if (!varies_between_points(nodes[i]) && (!time_of_rows || nodes[i].uses.any()))
        {
          compute_scalar(i, {0, 0, 0, t});
          rows[row_of_node[i]].fill(scalars[i]);
        }
    time_of_rows = t;
  }

  void
  FormulaEvaluator::at_points(const Points     &points,
                              double *const    *results,
                              const std::size_t n_results) const
  {
    AssertIndexRange(n_results - 1, roots.size());
    if (time_of_rows != points.t)
      fill_uniform_rows(points.t);
    const Formula::Index last = *std::max_element(
      roots.begin(), roots.begin() + static_cast<std::ptrdiff_t>(n_results));

    constexpr std::size_t row_length = FormulaRow().size();
    for (std::size_t first = 0; first < points.n; first += row_length)
      {
        const std::size_t n = std::min(row_length, points.n - first);
        for (const Formula::Index input : inputs)
          {
            FormulaRow    &row      = rows[row_of_node[input]];
            const Variable variable = *nodes[input].variable;
            if (const auto direction = static_cast<std::size_t>(variable); direction < 3)
              for (std::size_t q = 0; q < n; ++q)
                row[q] = points.x[(first + q) * points.x_stride][direction];
            else if (const double *values = values_of(variable, points))
              std::copy_n(values + first, n, row.begin());
            else
              row.fill(0);

            // A 0 in the rest of the last vector would slow a logarithm.
            std::fill_n(row.begin() + n,
                        std::min(FormulaKernels::most_lanes - 1, row_length - n),
                        row[0]);
          }
        formula_kernels().run(instructions.data(),
                              instructions.data() + n_instructions[last],
                              n,
                              starts_of_rows.data());

        for (std::size_t k = 0; k < n_results; ++k)
          std::copy_n(rows[row_of_node[roots[k]]].begin(), n, results[k] + first);
      }
  }
} // namespace savdg::internal
