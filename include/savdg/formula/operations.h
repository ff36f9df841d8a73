#pragma once

#include <savdg/kernels/formula_kernels.h>

#include <array>
#include <string_view>
#include <vector>

namespace savdg::internal
{
  /** An operator or a function of a formula, with up to three arguments a, b and c. */
  struct Operation
  {
    std::string_view name;
    unsigned int     n_arguments;
    double (*value)(double a, double b, double c);

    /**
     * The derivatives by a and by b, as formulas in a, b and the value f. They are empty
     * for an operation that is constant between its jumps.
     */
    std::array<std::string_view, 2> partial_derivatives = {};

    /** The SIMD loop that does the same for whole arrays, if there is one. */
    ArrayOperation kernel = ArrayOperation::other;
  };

  namespace operations
  {
    extern const Operation add, subtract, multiply, divide, negate, power;
    extern const Operation less, less_or_equal, equal, not_equal, both, either;

    /** b where a is not 0, and c elsewhere. */
    extern const Operation choose;

    /** The operations that a formula calls by name. */
    const std::vector<const Operation *> &
    functions();
  } // namespace operations
} // namespace savdg::internal
