#pragma once

#include <savdg/kernels/instruction_set.h>

#include <array>
#include <vector>

namespace savdg::internal
{
  /** The operations that have a SIMD loop, and one that stands for all others. */
  enum class ArrayOperation
  {
    other,
    add,
    subtract,
    multiply,
    divide,
    negate,
    abs,
    sqrt,
    exp,
    log,
    less,
    less_or_equal,
    choose,

    /** p(a) + q(a) b + c, for the polynomials of the instruction. */
    polynomials
  };

  /** The values of one part of a formula at some points. The rows of a usual formula fit
   * the first cache. */
  struct alignas(64) FormulaRow : std::array<double, 128>
  {
  };

  /** Sets one row from up to three others, entry by entry. All are given by their
   * numbers. */
  struct RowInstruction
  {
    ArrayOperation operation;

    /** The same operation on numbers. It serves wherever the SIMD loop does not. */
    double (*value)(double a, double b, double c);

    std::array<std::size_t, 3> arguments;

    /** It must be none of the arguments, but polynomials may add to it as their c. */
    std::size_t result;

    /** For polynomials, with the lowest power first. Without a q there is no b. */
    std::vector<double> p = {}, q = {};
    bool                has_c = false;
  };

  struct FormulaKernels
  {
    /** The kernel works on whole vectors, and none has more entries than this. */
    static constexpr std::size_t most_lanes = 8;

    /** Polynomials take several vectors at once, so their rows must have room for a
     * multiple of this many entries. */
    static constexpr std::size_t row_unit = 4 * most_lanes;

    static constexpr std::size_t longest_row = 256;

    /** Carries out the instructions from @p first up to @p end, for at least @p n entries
     * of the @p rows, which are aligned. */
    virtual void
    run(const RowInstruction *first,
        const RowInstruction *end,
        std::size_t           n,
        double *const        *rows) const = 0;
  };

  const FormulaKernels &
  formula_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
