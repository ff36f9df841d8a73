#include <savdg/formula/formula.h>

#include <deal.II/base/exceptions.h>

#include <cmath>
#include <cstring>

namespace savdg::internal
{
  namespace
  {
    /** @p node with the argument i replaced by the argument @p new_indices[i]. */
    Formula::Node
    renumbered(Formula::Node node, const std::vector<Formula::Index> &new_indices)
    {
      for (unsigned int i = 0; i < n_arguments_of(node); ++i)
        node.arguments[i] = new_indices[node.arguments[i]];
      return node;
    }
  } // namespace

  VariableSet
  variables_of(const std::string_view letters)
  {
    VariableSet variables;
    for (std::size_t i = 0; i < variable_names.size(); ++i)
      variables[i] = letters.find(variable_names[i].front()) != std::string_view::npos;
    for (std::size_t field = 0; field < most_fields; ++field)
      for (std::size_t component = 0; component < n_components; ++component)
        if (letters.find(component == 0 ? 'f' : 'g') != std::string_view::npos)
          variables.set(static_cast<std::size_t>(field_variable(field, component)));
    return variables;
  }

  Formula::Index
  FormulaBuilder::number(const double value)
  {
    return find_or_add({nullptr, {}, {}, value});
  }

  Formula::Index
  FormulaBuilder::variable(const Variable variable)
  {
    return find_or_add(
      {nullptr, {}, variable, 0, VariableSet().set(static_cast<std::size_t>(variable))});
  }

  Formula::Index
  FormulaBuilder::apply(const Operation &operation, const std::array<Index, 3> &arguments)
  {
    Formula::Node         node{&operation, arguments};
    std::array<double, 3> numbers{};
    for (unsigned int i = 0; i < operation.n_arguments; ++i)
      {
        AssertIndexRange(arguments[i], all.size());
        node.uses |= all[arguments[i]].uses;
        numbers[i] = all[arguments[i]].number;
      }
    if (node.uses.none())
      return number(operation.value(numbers[0], numbers[1], numbers[2]));

    // Products are many times faster than std::pow. Each loses up to one rounding.
    constexpr double highest_exponent = 16;
    if (const double exponent = numbers[1];
        &operation == &operations::power && all[arguments[1]].uses.none() &&
        std::abs(exponent) <= highest_exponent && exponent == std::round(exponent))
      return whole_power(arguments[0], static_cast<int>(exponent));
    return find_or_add(node);
  }

  Formula::Index
  FormulaBuilder::whole_power(const Index base, const int exponent)
  {
    if (exponent < 0)
      return apply(operations::divide, {number(1), whole_power(base, -exponent)});
    if (exponent <= 1)
      return exponent == 0 ? number(1) : base;
    const int half = exponent / 2;
    return apply(operations::multiply,
                 {whole_power(base, exponent - half), whole_power(base, half)});
  }

  Formula::Index
  FormulaBuilder::insert(const Formula &formula)
  {
    std::vector<Index> new_indices;
    new_indices.reserve(formula.nodes.size());
    for (const Formula::Node &node : formula.nodes)
      new_indices.push_back(find_or_add(renumbered(node, new_indices)));
    return new_indices.back();
  }

  Formula
  FormulaBuilder::extract(const Index root) const
  {
    std::vector<bool> is_needed(root + 1);
    is_needed[root] = true;
    for (Index index = root + 1; index-- > 0;)
      for (unsigned int i = 0; is_needed[index] && i < n_arguments_of(all[index]); ++i)
        is_needed[all[index].arguments[i]] = true;

    Formula            formula;
    std::vector<Index> new_indices(root + 1);
    for (Index index = 0; index <= root; ++index)
      if (is_needed[index])
        {
          new_indices[index] = formula.nodes.size();
          formula.nodes.push_back(renumbered(all[index], new_indices));
        }
    return formula;
  }

  bool
  FormulaBuilder::is_number(const Index index, const double value) const
  {
    return all[index].uses.none() && all[index].number == value;
  }

  Formula::Index
  FormulaBuilder::find_or_add(const Formula::Node &node)
  {
    std::uint64_t bits = 0;
    std::memcpy(&bits, &node.number, sizeof(bits));
    const auto [entry, is_new] = indices.try_emplace(
      {node.operation, node.arguments, node.variable, bits}, all.size());
    if (is_new)
      all.push_back(node);
    return entry->second;
  }
} // namespace savdg::internal
