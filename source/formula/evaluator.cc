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
      static const VariableSet varying = variables_of("xyzuk");
      return (node.uses & varying).any();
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
      scalars[i] = variables[static_cast<std::size_t>(*node.variable)];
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
    for (Formula::Index i = 0; i < nodes.size(); ++i)
      if (!varies_between_points(nodes[i]) && (!time_of_rows || nodes[i].uses.any()))
        {
          compute_scalar(i, {0, 0, 0, t});
          rows[row_of_node[i]].fill(scalars[i]);
        }
    time_of_rows = t;
  }

  void
  FormulaEvaluator::at_points(const Points                         &points,
                              const std::initializer_list<double *> results) const
  {
    AssertIndexRange(results.size() - 1, roots.size());
    if (time_of_rows != points.t)
      fill_uniform_rows(points.t);
    const Formula::Index last = *std::max_element(
      roots.begin(), roots.begin() + static_cast<std::ptrdiff_t>(results.size()));

    constexpr std::size_t row_length = FormulaRow().size();
    for (std::size_t first = 0; first < points.n; first += row_length)
      {
        const std::size_t n = std::min(row_length, points.n - first);
        for (const Formula::Index input : inputs)
          {
            FormulaRow &row = rows[row_of_node[input]];
            if (const auto direction = static_cast<std::size_t>(*nodes[input].variable);
                direction >= 3 && points.u == nullptr)
              row.fill(0);
            else if (direction >= 3)
              std::copy_n(points.u + first, n, row.begin());
            else
              for (std::size_t q = 0; q < n; ++q)
                row[q] = points.x[(first + q) * points.x_stride][direction];

            // A 0 in the rest of the last vector would slow a logarithm.
            std::fill_n(row.begin() + n,
                        std::min(FormulaKernels::most_lanes - 1, row_length - n),
                        row[0]);
          }
        formula_kernels().run(instructions.data(),
                              instructions.data() + n_instructions[last],
                              n,
                              rows.data());

        const Formula::Index *root = roots.data();
        for (double *result : results)
          std::copy_n(rows[row_of_node[*root++]].begin(), n, result + first);
      }
  }
} // namespace savdg::internal
