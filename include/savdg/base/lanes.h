#pragma once

#include <array>
#include <cstddef>

/**
 * Compiles a function once for each instruction set, and picks one when the library
 * loads. Nothing else changes with the instruction set, so the binary runs on any x86-64
 * and agrees with a deal.II built without SIMD. A Debug build saves the time.
 */
#if defined(__x86_64__) && defined(__linux__) && !defined(__clang__) &&                  \
  __GNUC__ >= 12 && !defined(DEBUG)
#  define SAVDG_SIMD_CLONES                                                              \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#  define SAVDG_SIMD_CLONES
#endif

/** For helpers of such functions, which must take on their caller's instruction set. */
#define SAVDG_SIMD_INLINE __attribute__((always_inline)) inline

namespace savdg::internal
{
  constexpr unsigned int n_lanes = 8;

  /** Numbers on which arithmetic acts at once. It may lie on any array of doubles. */
  using Lanes
    __attribute__((vector_size(n_lanes * sizeof(double)), aligned(8), may_alias)) =
      double;

  SAVDG_SIMD_INLINE Lanes *
  as_lanes(double *values)
  {
    return reinterpret_cast<Lanes *>(values);
  }

  SAVDG_SIMD_INLINE const Lanes *
  as_lanes(const double *values)
  {
    return reinterpret_cast<const Lanes *>(values);
  }

  using LaneOffsets = std::array<std::size_t, n_lanes>;

  SAVDG_SIMD_INLINE void
  gather_lanes(const double *from, const LaneOffsets &at, Lanes &values)
  {
    values = Lanes{from[at[0]],
                   from[at[1]],
                   from[at[2]],
                   from[at[3]],
                   from[at[4]],
                   from[at[5]],
                   from[at[6]],
                   from[at[7]]};
  }
} // namespace savdg::internal
