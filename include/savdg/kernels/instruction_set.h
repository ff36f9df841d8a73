#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace savdg::internal
{
  /** The vector instructions for which the kernels are compiled. */
  enum class InstructionSet
  {
    none, ///< plain C++, on processors other than x86-64 and 64-bit ARM
    sse2,
    neon,
    avx2,
    avx512
  };

  /** The name that SAVDG_SIMD and the summary use. */
  std::string_view
  name_of(InstructionSet set);

  /** The sets that this build has and this processor runs, the narrowest first. */
  std::vector<InstructionSet>
  available_instruction_sets();

  /**
   * The widest available set that the environment variable SAVDG_SIMD allows. It is
   * chosen once for the process, since tables are laid out for its width. Throws an
   * InputError if the variable names no set.
   */
  InstructionSet
  instruction_set();

  /** The number of doubles in one vector of @p set. */
  constexpr std::size_t
  lanes_of(const InstructionSet set)
  {
    return set == InstructionSet::avx512 ? 8 : (set == InstructionSet::avx2 ? 4 : 2);
  }
} // namespace savdg::internal
