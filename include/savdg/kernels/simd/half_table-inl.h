#include <savdg/kernels/simd/fixed_degree.h>
#include <savdg/kernels/simd/lane_batch-inl.h>

#include <utility>

// Sum factorisation between the Legendre modes of a cell and its n Gauss points a
// direction.
HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  /**
   * The Legendre polynomials of degree 0 to k at the first half of n Gauss points. The
   * others mirror them, with a sign for odd degrees, which halves the work.
   */
  template <int k, int n>
  struct HalfTable
  {
    static constexpr int  n_pairs    = n / 2;
    static constexpr bool has_middle = n % 2 == 1;

    HWY_INLINE void
    to_points(const Lanes *modes,
              const int    mode_stride,
              Lanes       *points,
              const int    stride) const
    {
      Lanes mode[k + 1];
#pragma GCC unroll 10
      for (int j = 0; j <= k; ++j)
        mode[j] = modes[j * mode_stride];

#pragma GCC unroll 6
      for (int q = 0; q < n - n_pairs; ++q)
        {
          Lanes even = mode[0], odd = value[q][1] * mode[1];
#pragma GCC unroll 10
          for (int j = 2; j <= k; ++j)
            (j % 2 == 0 ? even : odd) += value[q][j] * mode[j];
          points[q * stride] = q < n_pairs ? even + odd : even;
          if (q < n_pairs)
            points[(n - 1 - q) * stride] = even - odd;
        }
    }

    /** The transpose. */
    HWY_INLINE void
    to_moments(const Lanes *points,
               const int    stride,
               Lanes       *moments,
               const int    mode_stride) const
    {
      Lanes       even[n_pairs], odd[n_pairs];
      const Lanes middle = points[n_pairs * stride];
#pragma GCC unroll 10
      for (int q = 0; q < n_pairs; ++q)
        {
          even[q] = points[q * stride] + points[(n - 1 - q) * stride];
          odd[q]  = points[q * stride] - points[(n - 1 - q) * stride];
        }

#pragma GCC unroll 10
      for (int j = 0; j <= k; ++j)
        {
          const Lanes *folded = j % 2 == 0 ? even : odd;
          Lanes        sum    = value[0][j] * folded[0];
#pragma GCC unroll 10
          for (int q = 1; q < n_pairs; ++q)
            sum += value[q][j] * folded[q];
          if constexpr (has_middle)
            if (j % 2 == 0)
              sum += value[n_pairs][j] * middle;
          moments[j * mode_stride] = sum;
        }
    }

    double value[n - n_pairs][k + 1];
  };

  /**
   * Applies the table to the first @p dim indices in turn, between two buffers. A last
   * index of length @p n_layers stays as it is. The result is in @p in.
   */
  template <int n_in, int n_out, typename Table>
  HWY_NOINLINE void
  contract_all(const Table &HWY_RESTRICT table,
               const int                 dim,
               const int                 n_layers,
               Lanes                   *&in,
               Lanes                   *&spare)
  {
    int n_faster = 1, n_slower = n_layers * power_of(n_in, dim - 1);
    for (int d = 0; d < dim;
         ++d, n_faster *= n_out, n_slower /= n_in, std::swap(in, spare))
      {
        const Lanes *from = in;
        Lanes       *to   = spare;
        for (int slower = 0; slower < n_slower;
             ++slower, from += n_in * n_faster, to += n_out * n_faster)
          for (int faster = 0; faster < n_faster; ++faster)
            if constexpr (n_in < n_out)
              table.to_points(from + faster, n_faster, to + faster, n_faster);
            else
              table.to_moments(from + faster, n_faster, to + faster, n_faster);
      }
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
