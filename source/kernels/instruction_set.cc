#include <savdg/errors.h>
#include <savdg/kernels/simd/targets.h>

#include <hwy/targets.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <string>

namespace savdg::internal
{
  namespace
  {
    InstructionSet
    widest_up_to(const std::string &name)
    {
      const std::vector<InstructionSet> available = available_instruction_sets();
      if (name.empty())
        return available.back();

      for (const InstructionSet limit : {InstructionSet::avx512,
                                         InstructionSet::avx2,
                                         InstructionSet::sse2,
                                         InstructionSet::neon})
        if (name == name_of(limit))
          {
            const auto found =
              std::find_if(available.rbegin(), available.rend(), [&](const auto set) {
                return lanes_of(set) <= lanes_of(limit);
              });
            if (found != available.rend())
              return *found;
            throw InputError("SAVDG_SIMD is " + name +
                             ", but the compiler flags of this build ask for at least " +
                             std::string(name_of(available.front())) +
                             "; build without -march");
          }
      throw InputError("the environment variable SAVDG_SIMD is '" + name +
                       "'; it must be avx512, avx2, sse2 or neon, or not be set");
    }
  } // namespace

  std::string_view
  name_of(const InstructionSet set)
  {
    return std::array{"none", "sse2", "neon", "avx2", "avx512"}[static_cast<int>(set)];
  }

  std::vector<InstructionSet>
  available_instruction_sets()
  {
#if HWY_ARCH_X86_64
    constexpr std::int64_t      compiled = HWY_TARGETS;
    const std::int64_t          targets  = compiled & HWY_SUPPORTED_TARGETS;
    std::vector<InstructionSet> sets;
    if ((HWY_STATIC_TARGET & (HWY_AVX2 | HWY_AVX3)) == 0)
      sets.push_back(InstructionSet::sse2);
    if ((targets & HWY_AVX2) != 0)
      sets.push_back(InstructionSet::avx2);
    if ((targets & HWY_AVX3) != 0)
      sets.push_back(InstructionSet::avx512);
    return sets;
#else
    return {HWY_ARCH_ARM_A64 ? InstructionSet::neon : InstructionSet::none};
#endif
  }

  InstructionSet
  instruction_set()
  {
    static const InstructionSet chosen = [] {
      const char *limit = std::getenv("SAVDG_SIMD");
      return widest_up_to(limit == nullptr ? "" : limit);
    }();
    return chosen;
  }
} // namespace savdg::internal
