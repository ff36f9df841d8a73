#include <savdg/formula/evaluator.h>

#include <algorithm>

namespace savdg::internal
{
  FormulaEvaluator::FormulaEvaluator(const std::vector<Formula> &formulas)
  {
    FormulaBuilder builder;
    for (const Formula &formula : formulas)
      roots.push_back(builder.insert(formula));
    nodes = builder.nodes();
    for (const Formula::Node &node : nodes)
      scalars.push_back(node.number);
  }

  double
  FormulaEvaluator::at_point(
    const std::array<double, variable_names.size()> &variables) const
  {
    for (Formula::Index i = 0; i <= roots[0]; ++i)
      if (const Formula::Node &node = nodes[i]; node.operation != nullptr)
        {
          const auto [a, b, c] = node.arguments;
          scalars[i] = node.operation->value(scalars[a], scalars[b], scalars[c]);
        }
      else if (node.variable)
        scalars[i] = variables[static_cast<std::size_t>(*node.variable)];
    return scalars[roots[0]];
  }

  void
  FormulaEvaluator::compute_row(const Formula::Index index, const std::size_t n) const
  {
    const Operation &operation = *nodes[index].operation;
    const auto [a, b, c]       = nodes[index].arguments;
    if (operation.kernel)
      formula_kernels().apply(
        *operation.kernel, rows[a].data(), rows[b].data(), n, rows[index].data());
    else
      for (std::size_t q = 0; q < n; ++q)
        rows[index][q] = operation.value(rows[a][q], rows[b][q], rows[c][q]);
  }

  void
  FormulaEvaluator::at_points(const std::array<Column, variable_names.size()> &variables,
                              const std::size_t                                n,
                              const std::initializer_list<double *> results) const
  {
    if (rows.empty())
      for (const double number : scalars)
        rows.emplace_back().fill(number);

    VariableSet varying;
    for (std::size_t v = 0; v < variables.size(); ++v)
      varying[v] = variables[v].stride > 0;
    const Formula::Index last = *std::max_element(
      roots.begin(), roots.begin() + static_cast<std::ptrdiff_t>(results.size()));

    for (std::size_t first = 0; first < n; first += row_length)
      {
        const std::size_t length = std::min(row_length, n - first);
        for (Formula::Index i = 0; i <= last; ++i)
          if (const Formula::Node &node = nodes[i]; node.variable)
            {
              const auto [values, stride] =
                variables[static_cast<std::size_t>(*node.variable)];
              if (stride == 1)
                std::copy_n(values + first, length, rows[i].begin());
              else
                for (std::size_t q = 0; q < length; ++q)
                  rows[i][q] = values == nullptr ? 0 : values[(first + q) * stride];
            }
          else if ((node.uses & varying).any())
            compute_row(i, length);
          else if (node.operation !=
                   nullptr) // it is the same at all points, as sin(t) is
            {
              compute_row(i, 1);
              std::fill_n(rows[i].begin() + 1, length - 1, rows[i][0]);
            }

        const Formula::Index *root = roots.data();
        for (double *result : results)
          std::copy_n(rows[*root++].begin(), length, result + first);
      }
  }
} // namespace savdg::internal
