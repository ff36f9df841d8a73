#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** A formula by its outermost operation. Its results are formulas as text again. */
  struct FormulaTree
  {
    /** muparser must have accepted @p formula. */
    static FormulaTree
    parse(const std::string &formula);

    bool
    uses(const std::string &variable) const;

    /** Empty for 0. */
    std::string
    derivative(const std::string &variable) const;

    /** The value of a formula without variables; nothing for any other. */
    using ConstantValue = std::function<std::optional<double>(const std::string &)>;

    /**
     * Lowest power first, and empty for 0. There are none unless the formula is made of
     * sums, products and whole powers of @p variable.
     */
    std::vector<std::string>
    coefficients(const std::string &variable, const ConstantValue &value_of) const;

    /**
     * An operator or the name of a function; empty for a number or a name. A sum has any
     * number of arguments, a difference is a sum with a "negative", and a ? b : c is
     * "if".
     */
    std::string              operation;
    std::vector<FormulaTree> arguments;

    /** The whole of it, in parentheses unless it needs none. */
    std::string text;
  };
} // namespace savdg::internal
