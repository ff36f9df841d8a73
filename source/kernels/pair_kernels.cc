#include <savdg/kernels/pair_kernels.h>

#include <cstring>

#define HWY_TARGET_INCLUDE "kernels/pair_kernels.cc"
#include <savdg/kernels/simd/pairs-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {

    HWY_INLINE ComplexPair
    parts_of(const DoublePair z)
    {
      ComplexPair parts;
      std::memcpy(parts.data(), &z, sizeof(z));
      return parts;
    }

    /** Multiplies each number of a pair by a factor of its own. */
    struct Scaling
    {
      HWY_INLINE explicit Scaling(const ComplexPair &factors)
        : real(load_pair({factors[0], factors[0], factors[2], factors[2]}))
        , imaginary(load_pair({factors[1], factors[1], factors[3], factors[3]}))
      {
      }

      HWY_INLINE DoublePair
      operator()(const DoublePair z) const
      {
        return real * z + imaginary * times_i(z);
      }

      DoublePair real, imaginary;
    };

    /**
     * A solve is bound by reading the factors, so it asks for them this many numbers
     * ahead.
     */
    constexpr int read_ahead = 512;

    /**
     * For each of @p n columns of a factor, adds its product with the @p pivots to the
     * value of its unknown.
     */
    template <int n>
    HWY_INLINE void
    add_products(const double     *columns,
                 const int         n_pivots,
                 const DoublePair *pivots,
                 const int        *unknowns,
                 DoublePair       *values)
    {
      DoublePair real[n], imaginary[n];
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j)
        real[j] = imaginary[j] = load_pair({});
      for (int i = 0; i < n_pivots; ++i)
        {
          __builtin_prefetch(columns + 2 * n * i + read_ahead + 2 * n * n_pivots);
#pragma GCC unroll 4
          for (int j = 0; j < n; ++j)
            {
              real[j] += columns[2 * (i + j * n_pivots)] * pivots[i];
              imaginary[j] += columns[2 * (i + j * n_pivots) + 1] * pivots[i];
            }
        }
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j)
        values[unknowns[j]] += real[j] + times_i(imaginary[j]);
    }

    /** The transpose: adds each column times the value of its unknown to @p sums. */
    template <int n>
    HWY_INLINE void
    add_columns(const double     *columns,
                const int         n_pivots,
                const int        *unknowns,
                const DoublePair *values,
                DoublePair       *sums)
    {
      DoublePair value[n], rotated[n];
#pragma GCC unroll 4
      for (int j = 0; j < n; ++j)
        {
          value[j]   = values[unknowns[j]];
          rotated[j] = times_i(value[j]);
        }
      for (int i = 0; i < n_pivots; ++i)
        {
          __builtin_prefetch(columns - 2 * n * i - read_ahead);
          DoublePair sum = sums[i];
#pragma GCC unroll 4
          for (int j = 0; j < n; ++j)
            {
              sum += columns[2 * (i + j * n_pivots)] * value[j];
              sum += columns[2 * (i + j * n_pivots) + 1] * rotated[j];
            }
          sums[i] = sum;
        }
    }

    /** So many columns of a factor at once, with all their sums in registers. */
    constexpr int n_columns_at_once = HWY_MAX_BYTES > 16 ? 4 : 2;

    struct Pairs : PairKernels
    {
      ComplexPair
      bilinear_product(const ComplexPair *a,
                       const ComplexPair *b,
                       const std::size_t  size) const override
      {
        DoublePair alike = load_pair({}), crossed = alike;
        for (std::size_t i = 0; i < size; ++i)
          {
            alike += load_pair(a[i]) * load_pair(b[i]);
            crossed += load_pair(a[i]) * times_i(load_pair(b[i]));
          }
        const ComplexPair x = parts_of(alike), y = parts_of(crossed);
        return {x[0] - x[1], y[1] - y[0], x[2] - x[3], y[3] - y[2]};
      }

      void
      turn(const ComplexPair *z,
           const ComplexPair &beta,
           const std::size_t  size,
           ComplexPair       *direction) const override
      {
        const Scaling scaled(beta);
        for (std::size_t i = 0; i < size; ++i)
          as_vectors(direction)[i] = load_pair(z[i]) + scaled(load_pair(direction[i]));
      }

      std::array<double, 2>
      advance(const ComplexPair &alpha,
              const ComplexPair *direction,
              const ComplexPair *image,
              const std::size_t  size,
              ComplexPair       *x,
              ComplexPair       *residual) const override
      {
        const Scaling scaled(alpha);
        DoublePair    squares = load_pair({});
        for (std::size_t i = 0; i < size; ++i)
          {
            as_vectors(x)[i] += scaled(load_pair(direction[i]));
            const DoublePair rest = load_pair(residual[i]) - scaled(load_pair(image[i]));
            as_vectors(residual)[i] = rest;
            squares += rest * rest;
          }
        const ComplexPair sums = parts_of(squares);
        return {sums[0] + sums[1], sums[2] + sums[3]};
      }

      void
      project(const double     *basis,
              const std::size_t size,
              const std::size_t n_columns,
              ComplexPair      *pairs,
              ComplexPair      *coordinates) const override
      {
        DoublePair *values = as_vectors(pairs), *sums = as_vectors(coordinates);
        for (std::size_t j = 0; j < n_columns; ++j)
          sums[j] = load_pair({});
        for (std::size_t q = 0; q < size; ++q)
          {
            const DoublePair value = values[q];
            values[q]              = load_pair({});
            for (std::size_t j = 0; j < n_columns; ++j)
              sums[j] += basis[q + j * size] * value;
          }
        for (std::size_t j = 0; j < n_columns; ++j)
          {
            const DoublePair coordinate = sums[j];
            for (std::size_t q = 0; q < size; ++q)
              values[q] += basis[q + j * size] * coordinate;
          }
      }

      void
      sweep_forward(const std::vector<PivotPanel> &panels,
                    const Complex                 *all_factors,
                    ComplexPair                   *pairs) const override
      {
        constexpr int width   = n_columns_at_once;
        const auto   *factors = reinterpret_cast<const double *>(all_factors);
        DoublePair   *values  = as_vectors(pairs);
        for (const auto [n, size, unknowns] : panels)
          {
            int j = n;
            for (; j + width <= size; j += width)
              add_products<width>(
                factors + 2L * j * n, n, values + unknowns[0], unknowns + j, values);
            for (; j < size; ++j)
              add_products<1>(
                factors + 2L * j * n, n, values + unknowns[0], unknowns + j, values);
            factors += 2L * size * n;
          }
      }

      void
      sweep_backward(const std::vector<PivotPanel> &panels,
                     const Complex                 *end_of_factors,
                     ComplexPair                   *pairs) const override
      {
        constexpr int width   = n_columns_at_once;
        const auto   *factors = reinterpret_cast<const double *>(end_of_factors);
        DoublePair   *values  = as_vectors(pairs), sums[PivotPanel::most_pivots];
        for (auto panel = panels.rbegin(); panel != panels.rend(); ++panel)
          {
            const auto [n, size, unknowns] = *panel;
            for (int i = 0; i < n; ++i)
              sums[i] = load_pair({});
            int j = size;
            factors -= 2L * j * n;
            for (; j >= width; j -= width)
              add_columns<width>(
                factors + 2L * (j - width) * n, n, unknowns + j - width, values, sums);
            for (; j >= 1; --j)
              add_columns<1>(
                factors + 2L * (j - 1) * n, n, unknowns + j - 1, values, sums);
            for (int i = 0; i < n; ++i)
              values[unknowns[0] + i] = sums[i];
          }
      }
    };

  } // namespace

  const PairKernels &
  pairs()
  {
    static constexpr Pairs kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::PairKernels &
savdg::internal::pair_kernels(const InstructionSet set)
{
  return version_for<PairKernels>(set, SAVDG_VERSIONS_OF(pairs));
}
#endif
