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

/** Before a loop in which no iteration reads what another writes. */
#ifdef __clang__
#  define SAVDG_INDEPENDENT_ITERATIONS
#else
#  define SAVDG_INDEPENDENT_ITERATIONS _Pragma("GCC ivdep")
#endif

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

  /** The lanes from `first` up to `end`. Memory that belongs to the others is not
   * touched. */
  struct LaneRange
  {
    // The compiler turns these loops into masked loads and stores.
    SAVDG_SIMD_INLINE void
    load(const double *from, Lanes &values) const
    {
      double numbers[n_lanes];
      *as_lanes(numbers) = values;
      SAVDG_INDEPENDENT_ITERATIONS
      for (std::ptrdiff_t lane = 0; lane < n_lanes; ++lane)
        numbers[lane] = lane >= first && lane < end ? from[lane] : numbers[lane];
      values = *as_lanes(numbers);
    }

    SAVDG_SIMD_INLINE void
    store(const Lanes &values, double *to) const
    {
      const auto *numbers = reinterpret_cast<const double *>(&values);
      SAVDG_INDEPENDENT_ITERATIONS
      for (std::ptrdiff_t lane = 0; lane < n_lanes; ++lane)
        if (lane >= first && lane < end)
          to[lane] = numbers[lane];
    }

    std::ptrdiff_t first, end;
  };

  /**
   * Adds up the arrays that @p terms gives for each index below @p size, in SIMD lanes.
   * It may also write to the entries that have this index.
   */
  template <std::size_t n, typename Terms>
  SAVDG_SIMD_CLONES __attribute__((flatten)) std::array<double, n>
  sum_over_entries(const std::ptrdiff_t size, const Terms terms)
  {
    double         by_lane[n][n_lanes] = {};
    std::ptrdiff_t first               = 0;
    for (; first + n_lanes <= size; first += n_lanes)
      {
        SAVDG_INDEPENDENT_ITERATIONS
        for (std::ptrdiff_t lane = 0; lane < n_lanes; ++lane)
          {
            const std::array<double, n> next = terms(first + lane);
#pragma GCC unroll 4
            for (std::size_t j = 0; j < n; ++j)
              by_lane[j][lane] += next[j];
          }
      }

    std::array<double, n> sums{};
    for (; first < size; ++first)
      {
        const std::array<double, n> next = terms(first);
        for (std::size_t j = 0; j < n; ++j)
          sums[j] += next[j];
      }
    for (std::size_t j = 0; j < n; ++j)
      for (const double part : by_lane[j])
        sums[j] += part;
    return sums;
  }
} // namespace savdg::internal
