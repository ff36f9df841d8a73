#pragma once

#include <savdg/base/lanes.h>

#include <utility>

/** Between the Legendre modes of a cell and its 2k+1 Gauss points a direction. */
namespace savdg::internal
{
  /**
   * The Legendre polynomials of degree 0 to k at the first k + 1 of 2k + 1 Gauss
   * points. The others mirror them, with a sign for odd degrees, which halves the work.
   */
  template <int k>
  struct HalfTable
  {
    SAVDG_SIMD_INLINE void
    to_points(const Lanes *modes,
              const int    mode_stride,
              Lanes       *points,
              const int    stride) const
    {
      Lanes mode[k + 1];
#pragma GCC unroll 9
      for (int j = 0; j <= k; ++j)
        mode[j] = modes[j * mode_stride];
#pragma GCC unroll 4
      for (int q = 0; q <= k; ++q)
        {
          Lanes even = mode[0], odd = value[q][1] * mode[1];
#pragma GCC unroll 9
          for (int j = 2; j <= k; ++j)
            (j % 2 == 0 ? even : odd) += value[q][j] * mode[j];
          points[q * stride] = q < k ? even + odd : even;
          if (q < k)
            points[(2 * k - q) * stride] = even - odd;
        }
    }

    /** The transpose. */
    SAVDG_SIMD_INLINE void
    to_moments(const Lanes *points,
               const int    stride,
               Lanes       *moments,
               const int    mode_stride) const
    {
      Lanes       even[k], odd[k];
      const Lanes middle = points[k * stride];
#pragma GCC unroll 9
      for (int q = 0; q < k; ++q)
        {
          even[q] = points[q * stride] + points[(2 * k - q) * stride];
          odd[q]  = points[q * stride] - points[(2 * k - q) * stride];
        }
#pragma GCC unroll 4
      for (int j = 0; j <= k; ++j)
        {
          Lanes sum = value[k][j] * middle;
#pragma GCC unroll 9
          for (int q = 0; q < k; ++q)
            sum += value[q][j] * (j % 2 == 0 ? even[q] : odd[q]);
          moments[j * mode_stride] = sum;
        }
    }

    double value[k + 1][k + 1];
  };

  /**
   * Applies the table to the first @p dim indices in turn, between two buffers. A last
   * index of length @p n_layers stays as it is. The result is in @p in.
   */
  template <int k, int n_in, int n_out>
  SAVDG_SIMD_INLINE void
  contract_all(const HalfTable<k> table,
               const unsigned int dim,
               const int          n_layers,
               double           *&in,
               double           *&spare)
  {
    int n_faster = 1;
    int n_slower = n_layers * (dim == 1 ? 1 : (dim == 2 ? n_in : n_in * n_in));
    for (unsigned int d = 0; d < dim;
         ++d, n_faster *= n_out, n_slower /= n_in, std::swap(in, spare))
      for (int slower = 0; slower < n_slower; ++slower)
        for (int faster = 0; faster < n_faster; ++faster)
          {
            const Lanes *from = as_lanes(in) + slower * n_in * n_faster + faster;
            Lanes       *to   = as_lanes(spare) + slower * n_out * n_faster + faster;
            if constexpr (n_in < n_out)
              table.to_points(from, n_faster, to, n_faster);
            else
              table.to_moments(from, n_faster, to, n_faster);
          }
  }

} // namespace savdg::internal
