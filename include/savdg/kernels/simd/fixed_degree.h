#pragma once

#include <cstddef>
#include <type_traits>

namespace savdg::internal
{
  /** The highest polynomial degree for which the kernels are compiled. */
  constexpr unsigned int highest_kernel_degree = 9;

  constexpr int
  power_of(const int n, const int exponent)
  {
    return exponent <= 0 ? 1 : n * power_of(n, exponent - 1);
  }

  /**
   * Calls @p action with @p degree as a constant, so that it can have loops of fixed
   * length.
   */
  template <unsigned int candidate = 1, typename Action>
  auto
  with_fixed_degree(const std::size_t degree, Action action)
  {
#ifdef __clang_analyzer__
    constexpr unsigned int last = 2; // Further degrees show clang-tidy no new code.
#else
    constexpr unsigned int last = highest_kernel_degree;
#endif
    if constexpr (candidate < last)
      if (degree > candidate)
        return with_fixed_degree<candidate + 1>(degree, action);
    return action(std::integral_constant<unsigned int, candidate>());
  }

  /** Calls @p action with @p dim and the points a direction, degree + 1, as constants. */
  template <typename Action>
  void
  with_fixed_shape(const unsigned int dim, const unsigned int degree, Action action)
  {
    with_fixed_degree(degree, [&](const auto k) {
      const std::integral_constant<int, k + 1> n;
      if (dim == 1)
        action(std::integral_constant<int, 1>(), n);
      else if (dim == 2)
        action(std::integral_constant<int, 2>(), n);
      else
        action(std::integral_constant<int, 3>(), n);
    });
  }
} // namespace savdg::internal
