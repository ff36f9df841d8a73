#pragma once

#include <savdg/formula/operations.h>

#include <bitset>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>

namespace savdg::internal
{
  /** These have fixed names. u is the first field, whatever that is called. The variables
   * of the other fields and the spare ones follow. */
  enum class Variable
  {
    x,
    y,
    z,
    t,
    u,
    nx,
    ny,
    nz,
    k2
  };

  constexpr std::array<std::string_view, 9> variable_names = {
    "x", "y", "z", "t", "u", "nx", "ny", "nz", "k2"};

  /** A field has four components: its value, and its derivatives by x, y and z. */
  constexpr std::size_t n_components = 4;

  constexpr std::size_t most_fields = 100, n_spare_variables = 100;

  constexpr Variable
  field_variable(const std::size_t field, const std::size_t component = 0)
  {
    return field == 0 && component == 0 ?
             Variable::u :
             Variable(variable_names.size() + n_components * field + component);
  }

  /** A variable without a name, which stands for a table of values at some points. */
  constexpr Variable
  spare_variable(const std::size_t number)
  {
    return field_variable(most_fields, number);
  }

  /** Bit i stands for Variable(i). */
  using VariableSet =
    std::bitset<static_cast<std::size_t>(spare_variable(n_spare_variables))>;

  inline bool
  has(const VariableSet &variables, const Variable variable)
  {
    return variables[static_cast<std::size_t>(variable)];
  }

  /** The variables whose names begin with one of the @p letters. Beyond those, f stands
   * for the values of all fields, and g for their derivatives. */
  VariableSet
  variables_of(std::string_view letters);

  /**
   * The tree of a formula. Equal subtrees are stored once, so their value is computed
   * once. A node comes after its arguments, which lets a plain loop walk the tree, and
   * the last node is the whole formula.
   */
  struct Formula
  {
    using Index = std::size_t;

    /** An operation on earlier nodes, or else a variable, or else a number. */
    struct Node
    {
      const Operation        *operation = nullptr;
      std::array<Index, 3>    arguments = {};
      std::optional<Variable> variable  = {};
      double                  number    = 0;

      /** The variables that occur in this node or below it. */
      VariableSet uses = {};
    };

    const VariableSet &
    uses() const
    {
      return nodes.back().uses;
    }

    bool
    uses(const Variable variable) const
    {
      return has(uses(), variable);
    }

    /** Whether it is the number @p value. */
    bool
    is_number(const double value) const
    {
      return uses().none() && nodes.back().number == value;
    }

    std::vector<Node> nodes;
  };

  inline bool
  uses_derivatives(const Formula &formula, const std::size_t field)
  {
    return formula.uses(field_variable(field, 1)) ||
           formula.uses(field_variable(field, 2)) ||
           formula.uses(field_variable(field, 3));
  }

  inline unsigned int
  n_arguments_of(const Formula::Node &node)
  {
    return node.operation == nullptr ? 0 : node.operation->n_arguments;
  }

  /**
   * Makes the nodes of formulas. Asked for a node that it has, it returns that one's
   * index. An operation on numbers gives a number, and a small whole power gives
   * products.
   */
  class FormulaBuilder
  {
  public:
    using Index = Formula::Index;

    Index
    number(double value);

    Index
    variable(Variable variable);

    Index
    apply(const Operation &operation, const std::array<Index, 3> &arguments);

    /** Takes in all of @p formula, and returns the index of its last node. */
    Index
    insert(const Formula &formula);

    /** The formula of the node @p root, without the nodes that it does not need. */
    Formula
    extract(Index root) const;

    /** Whether the node at @p index is the number @p value. */
    bool
    is_number(Index index, double value) const;

    const std::vector<Formula::Node> &
    nodes() const
    {
      return all;
    }

  private:
    Index
    find_or_add(const Formula::Node &node);

    Index
    whole_power(Index base, int exponent);

    /** The members of a node. Its number is given by its bits, since NaN has no order. */
    using Key = std::tuple<const Operation *,
                           std::array<Index, 3>,
                           std::optional<Variable>,
                           std::uint64_t>;

    std::vector<Formula::Node> all;
    std::map<Key, Index>       indices;
  };
} // namespace savdg::internal
