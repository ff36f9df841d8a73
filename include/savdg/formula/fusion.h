#pragma once

#include <savdg/formula/formula.h>

#include <optional>
#include <vector>

namespace savdg::internal
{
  /** Some formulas, rewritten in terms that each take one RowInstruction. */
  struct Fusion
  {
    explicit Fusion(const std::vector<Formula> &formulas);

    /** The number of a Value. */
    using Number = std::size_t;

    /** p(a), or p(a) b. The lowest power of p comes first. */
    struct Term
    {
      std::vector<double>   p;
      Number                a;
      std::optional<Number> b = {};
    };

    /** No two of its terms have the same a and b. */
    struct Sum
    {
      double            constant = 0;
      std::vector<Term> terms    = {};
    };

    /** What needs a row of its own: a leaf, or else an operation, or else a sum. */
    struct Value
    {
      /** A variable, or a formula in t alone. */
      std::optional<Formula> leaf;

      const Operation    *operation = nullptr;
      std::vector<Number> arguments = {};
      Sum                 sum       = {};
    };

    std::vector<Value> values;

    /** One for each formula. */
    std::vector<Sum> results;
  };
} // namespace savdg::internal
