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

  /** Bit i stands for Variable(i). */
  using VariableSet = std::bitset<variable_names.size()>;

  /** The variables whose names begin with one of the @p letters. */
  VariableSet
  variables_of(std::string_view letters);

  /** Such as "x, y, t". */
  std::string
  names_of(const VariableSet &variables);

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

    std::vector<Node> nodes;
  };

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
