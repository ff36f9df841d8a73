#pragma once

#include <savdg/kernels/instruction_set.h>

#include <cstddef>

namespace savdg::internal
{
  enum class ArrayOperation
  {
    add,
    subtract,
    multiply,
    divide,
    negate,
    abs,
    sqrt,
    exp,
    log
  };

  /** The common operations of typed formulas, entry by entry. */
  struct FormulaKernels
  {
    /**
     * Sets @p n entries of @p result from those of @p a, and of @p b if the operation
     * takes two. The arrays are aligned and have room for a whole number of SIMD vectors,
     * which may all be read and written.
     */
    virtual void
    apply(ArrayOperation operation,
          const double  *a,
          const double  *b,
          std::size_t    n,
          double        *result) const = 0;
  };

  const FormulaKernels &
  formula_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
