#include <savdg/kernels/simd/fixed_degree.h>
#include <savdg/kernels/tile_kernels.h>

#define HWY_TARGET_INCLUDE "kernels/tile_kernels.cc"
#include <savdg/kernels/simd/lanes-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {
    /** Transposes the square of n_lanes @p rows. */
    HWY_INLINE void
    transpose(Lanes *rows)
    {
#if HWY_MAX_BYTES == 32
      // AVX2 moves single numbers between the halves of a vector only slowly.
      const Lanes even_01 = hn::InterleaveLower(doubles, rows[0], rows[1]),
                  odd_01  = hn::InterleaveUpper(doubles, rows[0], rows[1]),
                  even_23 = hn::InterleaveLower(doubles, rows[2], rows[3]),
                  odd_23  = hn::InterleaveUpper(doubles, rows[2], rows[3]);
      rows[0]             = hn::ConcatLowerLower(doubles, even_23, even_01);
      rows[1]             = hn::ConcatLowerLower(doubles, odd_23, odd_01);
      rows[2]             = hn::ConcatUpperUpper(doubles, even_23, even_01);
      rows[3]             = hn::ConcatUpperUpper(doubles, odd_23, odd_01);
#else
      // Each round rotates the bits of an entry's row and lane by one.
#  pragma GCC unroll 3
      for (std::size_t round = 1; round < n_lanes; round *= 2)
        {
          Lanes mixed[n_lanes];
#  pragma GCC unroll 4
          for (std::size_t i = 0; i < n_lanes / 2; ++i)
            {
              mixed[i] = hn::ConcatEven(doubles, rows[2 * i + 1], rows[2 * i]);
              mixed[i + n_lanes / 2] =
                hn::ConcatOdd(doubles, rows[2 * i + 1], rows[2 * i]);
            }
#  pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            rows[i] = mixed[i];
        }
#endif
    }

    /** Lines and their Placement as plain values, which can stay in registers. */
    struct PlacedLines
    {
      PlacedLines(const Lines &lines, const Placement &placement)
        : count(lines.count)
        , stride(lines.stride)
        , length(placement.places.size())
        , places(placement.places.data())
        , signs(placement.signs.data())
      {
      }

      /** Reads @p n entries from number @p entry on, of each of @p n_lines whole lines.
       */
      HWY_INLINE void
      read_square(const double     *array,
                  const std::size_t entry,
                  const std::size_t n,
                  const std::size_t n_lines,
                  Lanes            *tile) const
      {
        Lanes square[n_lanes];
#pragma GCC unroll 8
        for (std::size_t i = 0; i < n_lanes; ++i)
          {
            const double *from = array + i * stride + entry;
            __builtin_prefetch(from + n_lanes * stride, 0, 2);
            square[i] = i < n_lines ? load_first(n, from) : hn::Zero(doubles);
          }
        transpose(square);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < n_lanes; ++i)
          if (i < n)
            tile[places[entry + i]] = signs[entry + i] * square[i];
      }

      HWY_INLINE void
      write_square(const Lanes      *tile,
                   const std::size_t entry,
                   const std::size_t n,
                   const std::size_t n_lines,
                   double           *array) const
      {
        Lanes square[n_lanes];
#pragma GCC unroll 8
        for (std::size_t i = 0; i < n_lanes; ++i)
          square[i] =
            i < n ? signs[entry + i] * tile[places[entry + i]] : hn::Zero(doubles);
        transpose(square);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < n_lanes; ++i)
          if (i < n_lines)
            store_first(n, square[i], array + i * stride + entry);
      }

      std::size_t        count, stride, length;
      const std::size_t *places;
      const double      *signs;
    };

    void
    read_whole_lines(const PlacedLines lines, const double *array, Lanes *tile)
    {
      std::size_t entry = 0;
      for (; lines.count == n_lanes && entry + n_lanes <= lines.length; entry += n_lanes)
        lines.read_square(array, entry, n_lanes, n_lanes, tile);
      for (; entry < lines.length; entry += n_lanes)
        lines.read_square(array, entry, lines.length - entry, lines.count, tile);
    }

    void
    write_whole_lines(const PlacedLines lines, const Lanes *tile, double *array)
    {
      std::size_t entry = 0;
      for (; lines.count == n_lanes && entry + n_lanes <= lines.length; entry += n_lanes)
        lines.write_square(tile, entry, n_lanes, n_lanes, array);
      for (; entry < lines.length; entry += n_lanes)
        lines.write_square(tile, entry, lines.length - entry, lines.count, array);
    }

    /** The hardware does not foresee strides beyond a page. */
    constexpr std::size_t entries_ahead = 8;

    void
    read_by_entry(const PlacedLines lines, const double *array, Lanes *tiles)
    {
      const std::size_t n_full = lines.count / n_lanes, n_left = lines.count % n_lanes;
      for (std::size_t entry = 0; entry < lines.length; ++entry)
        {
          const double *from = array + entry * lines.stride;
          const double  sign = lines.signs[entry];
          Lanes        *to   = tiles + lines.places[entry];
          for (std::size_t t = 0; t < n_full;
               ++t, from += n_lanes, to += lines.length + 1)
            {
              __builtin_prefetch(from + entries_ahead * lines.stride + n_lanes - 1);
              *to = sign * hn::LoadU(doubles, from);
            }
          if (n_left > 0)
            *to = sign * load_first(n_left, from);
        }
    }

    void
    write_by_entry(const PlacedLines lines, const Lanes *tiles, double *array)
    {
      const std::size_t n_full = lines.count / n_lanes, n_left = lines.count % n_lanes;
      for (std::size_t entry = 0; entry < lines.length; ++entry)
        {
          const Lanes *from = tiles + lines.places[entry];
          const double sign = lines.signs[entry];
          double      *to   = array + entry * lines.stride;
          for (std::size_t t = 0; t < n_full;
               ++t, from += lines.length + 1, to += n_lanes)
            {
              __builtin_prefetch(to + entries_ahead * lines.stride + n_lanes - 1, 1);
              hn::StoreU(sign * *from, doubles, to);
            }
          if (n_left > 0)
            store_first(n_left, sign * *from, to);
        }
    }

    /**
     * Multiplies the @p vector by a p x p matrix. Entry (i, j) is
     * matrix[i * row_stride + j * column_stride]. The p sums are independent, and stay in
     * registers.
     */
    template <std::size_t p, std::size_t row_stride, std::size_t column_stride>
    HWY_INLINE void
    multiply(const double *matrix, Lanes *vector)
    {
      Lanes sums[p];
#pragma GCC unroll 10
      for (std::size_t j = 0; j < p; ++j)
        {
          const Lanes x = vector[j];
#pragma GCC unroll 10
          for (std::size_t i = 0; i < p; ++i)
            {
              const double entry = matrix[i * row_stride + j * column_stride];
              sums[i]            = j == 0 ? entry * x : sums[i] + entry * x;
            }
        }
#pragma GCC unroll 10
      for (std::size_t i = 0; i < p; ++i)
        vector[i] = sums[i];
    }

    /** Waves m and n - m come from frequencies m and n - m. There are @p p modes. */
    template <std::size_t p>
    void
    to_waves(const WaveTables &tables, Lanes *tile)
    {
      const std::size_t n = tables.n;
      for (std::size_t m = 0; 2 * m <= n; ++m)
        {
          const std::size_t           partner = m == 0 ? 0 : n - m;
          Lanes                      *own = tile + m * p, *other = tile + partner * p;
          const std::complex<double> *w = &tables.weights[m * p],
                                     *v = &tables.weights[partner * p];
#pragma GCC unroll 10
          for (std::size_t j = 0; j < p; ++j)
            {
              const Lanes cosine = own[j] + other[j], sine = times_i(own[j] - other[j]);
              own[j]   = w[j].real() * cosine + w[j].imag() * sine;
              other[j] = v[j].real() * cosine - v[j].imag() * sine;
            }
        }
      const double *basis = tables.bases.data();
      for (Lanes *wave = tile; wave < tile + n * p; wave += p, basis += p * p)
        multiply<p, p, 1>(basis, wave);
    }

    template <std::size_t p>
    void
    to_spectrum(const WaveTables &tables, Lanes *tile)
    {
      const std::size_t n     = tables.n;
      const double     *basis = tables.bases.data();
      for (Lanes *wave = tile; wave < tile + n * p; wave += p, basis += p * p)
        multiply<p, 1, p>(basis, wave);
      for (std::size_t m = 0; 2 * m <= n; ++m)
        {
          const std::size_t           partner = m == 0 ? 0 : n - m;
          Lanes                      *own = tile + m * p, *other = tile + partner * p;
          const std::complex<double> *w = &tables.weights[m * p],
                                     *v = &tables.weights[partner * p];
#pragma GCC unroll 10
          for (std::size_t j = 0; j < p; ++j)
            {
              const Lanes cosine = w[j].real() * own[j] + v[j].real() * other[j],
                          sine   = times_i(w[j].imag() * own[j] - v[j].imag() * other[j]);
              own[j]             = cosine - sine;
              other[j]           = cosine + sine;
            }
        }
    }

    struct Tiles : TileKernels
    {
      void
      read(const double    *array,
           const Lines      lines,
           const Placement &placement,
           double          *tiles) const override
      {
        (lines.are_whole ? read_whole_lines :
                           read_by_entry)({lines, placement}, array, as_lanes(tiles));
      }

      void
      write(const double    *tiles,
            const Lines      lines,
            const Placement &placement,
            double          *array) const override
      {
        (lines.are_whole ? write_whole_lines :
                           write_by_entry)({lines, placement}, as_lanes(tiles), array);
      }

      void
      spectrum_to_waves(const WaveTables &tables, double *tile) const override
      {
        with_fixed_degree(tables.n_modes - 1,
                          [&](const auto k) { to_waves<k + 1>(tables, as_lanes(tile)); });
      }

      void
      waves_to_spectrum(const WaveTables &tables, double *tile) const override
      {
        with_fixed_degree(tables.n_modes - 1, [&](const auto k) {
          to_spectrum<k + 1>(tables, as_lanes(tile));
        });
      }
    };
  } // namespace

  const TileKernels &
  tiles()
  {
    static constexpr Tiles kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::TileKernels &
savdg::internal::tile_kernels(const InstructionSet set)
{
  return version_for<TileKernels>(set, SAVDG_VERSIONS_OF(tiles));
}
#endif
