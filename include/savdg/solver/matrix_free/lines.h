#pragma once

#include <savdg/base/lanes.h>
#include <savdg/space/element.h>

namespace savdg::internal
{
  // Sum factorisation: a small matrix acts on each line of a cell's points in turn. The
  // first direction runs fastest, so the points of a line along direction d lie n^d
  // apart.

  constexpr int
  power_of(const int n, const int exponent)
  {
    return exponent <= 0 ? 1 : n * power_of(n, exponent - 1);
  }

  /**
   * Calls @p action with the dimension and the points a direction of @p element as
   * constants.
   */
  template <typename Action>
  void
  with_fixed_shape(const Element &element, Action action)
  {
    with_fixed_degree(element.degree, [&](const auto degree) {
      const std::integral_constant<int, degree + 1> n;
      if (element.dim == 1)
        action(std::integral_constant<int, 1>(), n);
      else if (element.dim == 2)
        action(std::integral_constant<int, 2>(), n);
      else
        action(std::integral_constant<int, 3>(), n);
    });
  }

  enum class Store
  {
    overwrite,
    add
  };

  /**
   * Applies @p matrix, which is n x n by columns, along the lines with this @p stride
   * among @p size points.
   */
  template <int   n,
            int   stride,
            int   size,
            Store store = Store::overwrite,
            typename Number,
            typename Vector>
  SAVDG_SIMD_INLINE void
  along_lines(const Number *__restrict matrix, const Vector *in, Vector *out)
  {
    for (int block = 0; block < size; block += n * stride)
      for (int first = block; first < block + stride; ++first)
        {
          Vector line[n];
#pragma GCC unroll 10
          for (int j = 0; j < n; ++j)
            line[j] = in[first + j * stride];
#pragma GCC unroll 10
          for (int i = 0; i < n; ++i)
            {
              Vector sum = matrix[i] * line[0];
              if constexpr (store == Store::add)
                sum += out[first + i * stride];
#pragma GCC unroll 10
              for (int j = 1; j < n; ++j)
                sum += matrix[i + j * n] * line[j];
              out[first + i * stride] = sum;
            }
        }
  }

  /** Applies @p matrix along each of @p dim directions in turn. */
  template <int dim, int n, typename Number, typename Vector>
  SAVDG_SIMD_INLINE void
  along_all_directions(const Number *matrix, Vector *values)
  {
    constexpr int size = power_of(n, dim);
    along_lines<n, 1, size>(matrix, values, values);
    if constexpr (dim > 1)
      along_lines<n, n, size>(matrix, values, values);
    if constexpr (dim > 2)
      along_lines<n, n * n, size>(matrix, values, values);
  }

  /**
   * Sets each of @p dim consecutive arrays in @p gradient to the derivative of @p u in
   * one direction.
   */
  template <int dim, int n, typename Number, typename Vector>
  SAVDG_SIMD_INLINE void
  differentiate(const Number *slopes, const Vector *u, Vector *gradient)
  {
    constexpr int size = power_of(n, dim);
    if constexpr (dim > 0)
      along_lines<n, 1, size>(slopes, u, gradient);
    if constexpr (dim > 1)
      along_lines<n, n, size>(slopes, u, gradient + size);
    if constexpr (dim > 2)
      along_lines<n, n * n, size>(slopes, u, gradient + 2 * size);
  }

  /** The transpose, which adds to @p u unless told otherwise. */
  template <int dim, int n, Store store = Store::add, typename Number, typename Vector>
  SAVDG_SIMD_INLINE void
  test_with_gradients(const Number *slopes_transposed, const Vector *flux, Vector *u)
  {
    constexpr int size = power_of(n, dim);
    if constexpr (dim > 0)
      along_lines<n, 1, size, store>(slopes_transposed, flux, u);
    if constexpr (dim > 1)
      along_lines<n, n, size, Store::add>(slopes_transposed, flux + size, u);
    if constexpr (dim > 2)
      along_lines<n, n * n, size, Store::add>(slopes_transposed, flux + 2 * size, u);
  }

  /**
   * Asks for the item @p distance places after @p item. The work on a cell reads too many
   * arrays in turn for the hardware to foresee.
   */
  template <typename Item>
  SAVDG_SIMD_INLINE void
  prefetch(const Item *item, const std::ptrdiff_t distance)
  {
    __builtin_prefetch(item + distance, 0, 2);
  }
} // namespace savdg::internal
