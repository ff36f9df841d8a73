#include <savdg/kernels/simd/fixed_degree.h>
#include <savdg/kernels/simd/pairs-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  // Sum factorisation: a small matrix acts on each line of a cell's points in turn. The
  // first direction runs fastest, so the points of a line along direction d lie n^d
  // apart.

  enum class Store
  {
    overwrite,
    add
  };

  /**
   * Applies @p matrix, which is n x n by columns, along the lines with this @p stride
   * among @p size points. All dimensions and directions share one copy of this and the
   * next two functions, which keeps the build short.
   */
  template <int n, Store store = Store::overwrite, typename Number, typename Vector>
  HWY_NOINLINE void
  along_lines(const Number *HWY_RESTRICT matrix,
              const std::ptrdiff_t       stride,
              const std::ptrdiff_t       size,
              const Vector              *in,
              Vector                    *out)
  {
    for (std::ptrdiff_t block = 0; block < size; block += n * stride)
      for (std::ptrdiff_t first = block; first < block + stride; ++first)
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

  /**
   * For each line of a cell with this @p stride, sets four numbers: the value and the
   * slope at one end, then both at the other. The result has an array of @p n_lines for
   * each.
   */
  template <int n, typename Number, typename Vector>
  HWY_NOINLINE void
  extrapolate_to_ends(const Number *HWY_RESTRICT ends,
                      const std::ptrdiff_t       stride,
                      const std::ptrdiff_t       n_lines,
                      const Vector              *u,
                      Vector *HWY_RESTRICT       at_ends)
  {
    for (std::ptrdiff_t block = 0, q = 0; q < n_lines; block += n * stride)
      for (std::ptrdiff_t first = block; first < block + stride; ++first, ++q)
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i)
          {
            Vector sum = ends[i] * u[first];
#pragma GCC unroll 10
            for (int j = 1; j < n; ++j)
              sum += ends[i + 4 * j] * u[first + j * stride];
            at_ends[i * n_lines + q] = sum;
          }
  }

  /** The transpose, which adds to @p u. */
  template <int n, typename Number, typename Vector>
  HWY_NOINLINE void
  lift_from_ends(const Number *HWY_RESTRICT ends,
                 const std::ptrdiff_t       stride,
                 const std::ptrdiff_t       n_lines,
                 const Vector              *at_ends,
                 Vector *HWY_RESTRICT       u)
  {
    for (std::ptrdiff_t block = 0, q = 0; q < n_lines; block += n * stride)
      for (std::ptrdiff_t first = block; first < block + stride; ++first, ++q)
#pragma GCC unroll 10
        for (int j = 0; j < n; ++j)
          {
            Vector sum = u[first + j * stride];
#pragma GCC unroll 4
            for (int i = 0; i < 4; ++i)
              sum += ends[i + 4 * j] * at_ends[i * n_lines + q];
            u[first + j * stride] = sum;
          }
  }

  /** Applies @p matrix along each of @p dim directions in turn. */
  template <int dim, int n, typename Number, typename Vector>
  HWY_INLINE void
  along_all_directions(const Number *matrix, Vector *values)
  {
    constexpr int size = power_of(n, dim);
    along_lines<n>(matrix, 1, size, values, values);
    if constexpr (dim > 1)
      along_lines<n>(matrix, n, size, values, values);
    if constexpr (dim > 2)
      along_lines<n>(matrix, n * n, size, values, values);
  }

  /**
   * Sets each of @p dim consecutive arrays in @p gradient to the derivative of @p u in
   * one direction.
   */
  template <int dim, int n, typename Number, typename Vector>
  HWY_INLINE void
  differentiate(const Number *slopes, const Vector *u, Vector *gradient)
  {
    constexpr int size = power_of(n, dim);
    if constexpr (dim > 0)
      along_lines<n>(slopes, 1, size, u, gradient);
    if constexpr (dim > 1)
      along_lines<n>(slopes, n, size, u, gradient + size);
    if constexpr (dim > 2)
      along_lines<n>(slopes, n * n, size, u, gradient + 2 * size);
  }

  /** The transpose, which adds to @p u unless told otherwise. */
  template <int dim, int n, Store store = Store::add, typename Number, typename Vector>
  HWY_INLINE void
  test_with_gradients(const Number *slopes_transposed, const Vector *flux, Vector *u)
  {
    constexpr int size = power_of(n, dim);
    if constexpr (dim > 0)
      along_lines<n, store>(slopes_transposed, 1, size, flux, u);
    if constexpr (dim > 1)
      along_lines<n, Store::add>(slopes_transposed, n, size, flux + size, u);
    if constexpr (dim > 2)
      along_lines<n, Store::add>(slopes_transposed, n * n, size, flux + 2 * size, u);
  }

  /**
   * Asks for the item @p distance places after @p item. The work on a cell reads too many
   * arrays in turn for the hardware to foresee.
   */
  template <typename Item>
  HWY_INLINE void
  prefetch(const Item *item, const std::ptrdiff_t distance)
  {
    __builtin_prefetch(item + distance, 0, 2);
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
