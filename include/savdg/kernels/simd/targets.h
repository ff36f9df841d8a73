#pragma once

// Tells Highway which instruction sets to compile for; it calls them targets. This header
// must come before any of Highway's.

#ifdef __x86_64__
// Highway's targets in between, and those beyond AVX3 (AVX-512), add nothing for floating
// point numbers and would only lengthen the build.
#  ifdef SAVDG_HIGHWAY_LACKS_SSE2
#    define HWY_WANT_SSSE3 1 // it stands in for SSE2, as lanes-inl.h explains
#    define HWY_DISABLED_TARGETS (HWY_EMU128 | HWY_SCALAR | HWY_SSE4 | (HWY_AVX3 - 1))
#  else
#    define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SSE4 | (HWY_AVX3 - 1))
#  endif
#else
// The kernels keep arrays of vectors, which the scalable vectors of SVE and RVV cannot.
#  define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#endif

// A Debug build saves the time of compiling the wider sets.
#if !defined(__x86_64__) || defined(SAVDG_NARROWEST_SET_ONLY)
#  define HWY_COMPILE_ONLY_STATIC
#endif

// On other processors the kernels need the two lanes of EMU128, which is plain C++.
// Highway distrusts it with some versions of GCC because of integer products, which we do
// not use.
#define HWY_BROKEN_EMU128 0

#include <savdg/kernels/instruction_set.h>

#include <array>

namespace savdg::internal
{
  /** The result of whichever of the @p versions of a function is compiled for @p set. */
  template <typename Kernels>
  const Kernels &
  version_for(const InstructionSet                       set,
              const std::array<const Kernels &(*)(), 3> &versions)
  {
    const auto [narrowest, avx2, avx512] = versions;
    return (set == InstructionSet::avx512 ?
              avx512 :
              (set == InstructionSet::avx2 ? avx2 : narrowest))();
  }
} // namespace savdg::internal

/** The versions of @p function in Highway's namespaces, for version_for(). */
#define SAVDG_VERSIONS_OF(function)                                                      \
  {                                                                                      \
    &HWY_STATIC_DISPATCH(function), HWY_CHOOSE_AVX2(function), HWY_CHOOSE_AVX3(function) \
  }
