#include <savdg/solver/transform/panel.h>

#if defined(__clang__) || __GNUC__ >= 12
#  define SAVDG_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
using LaneNumbers __attribute__((vector_size(64))) = long;
#  define SAVDG_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, LaneNumbers{__VA_ARGS__})
#endif

namespace savdg::internal
{
  namespace
  {
    SAVDG_SIMD_INLINE void
    transpose(Lanes *rows)
    {
      // Each round rotates the six bits of an entry's row and lane by one.
#pragma GCC unroll 3
      for (int round = 0; round < 3; ++round)
        {
          Lanes mixed[n_lanes];
#pragma GCC unroll 4
          for (std::size_t i = 0; i < n_lanes / 2; ++i)
            {
              mixed[2 * i] =
                SAVDG_SHUFFLE(rows[i], rows[i + 4], 0, 8, 1, 9, 2, 10, 3, 11);
              mixed[2 * i + 1] =
                SAVDG_SHUFFLE(rows[i], rows[i + 4], 4, 12, 5, 13, 6, 14, 7, 15);
            }
#pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            rows[i] = mixed[i];
        }
    }

    /** The lines of one panel. */
    struct PanelLines
    {
      PanelLines(const LinesInArray &lines,
                 const std::size_t   length,
                 const std::size_t   first)
        : length(length)
        , stride(lines.n_faster)
      {
        const std::size_t n_lines = lines.n_faster * lines.n_slower;
        n_tiles                   = std::min(stride == 1 ? 1 : Panel::most_tiles,
                           (n_lines - first + n_lanes - 1) / n_lanes);
        for (std::size_t t = 0; t < n_tiles; ++t)
          {
            for (std::size_t lane = 0; lane < n_lanes; ++lane)
              {
                const std::size_t line =
                  std::min(first + t * n_lanes + lane, n_lines - 1);
                starts[t][lane] = line / stride * stride * length + line % stride;
              }
            is_contiguous[t] = first + (t + 1) * n_lanes <= n_lines &&
                               starts[t].back() - starts[t].front() == n_lanes - 1;
          }
        n_transposed = stride == 1 ? length / n_lanes * n_lanes : 0;
      }

      std::size_t length;
      std::size_t stride;
      std::size_t n_tiles = 0;

      /** The entries of lines along the array go in squares. */
      std::size_t                                n_transposed = 0;
      std::array<LaneOffsets, Panel::most_tiles> starts{};
      std::array<bool, Panel::most_tiles>        is_contiguous{};
    };

    /** Hardware does not foresee strides beyond a page. */
    constexpr std::size_t entries_ahead = 8;

    SAVDG_SIMD_CLONES void
    read_lines(const PanelLines lines,
               const double    *array,
               const Placement &placement,
               Lanes           *tiles)
    {
      const std::size_t *places = placement.places.data();
      const double      *signs  = placement.signs.data();
      for (std::size_t entry = 0; entry < lines.n_transposed; entry += n_lanes)
        {
          Lanes square[n_lanes];
#pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            {
              __builtin_prefetch(
                array + lines.starts[0][i] + entry + n_lanes * lines.length, 0, 2);
              square[i] = *as_lanes(array + lines.starts[0][i] + entry);
            }
          transpose(square);
#pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            tiles[places[entry + i]] = signs[entry + i] * square[i];
        }

      for (std::size_t entry = lines.n_transposed; entry < lines.length; ++entry)
        for (std::size_t t = 0; t < lines.n_tiles; ++t)
          {
            const double *row = array + entry * lines.stride;
            __builtin_prefetch(row + entries_ahead * lines.stride +
                               lines.starts[t].back());
            Lanes values{};
            if (lines.is_contiguous[t])
              values = *as_lanes(row + lines.starts[t][0]);
            else
              gather_lanes(row, lines.starts[t], values);
            tiles[t * (lines.length + 1) + places[entry]] = signs[entry] * values;
          }
    }

    // Lanes go backwards, so that a line's own has the last word over its repeats.
    SAVDG_SIMD_CLONES void
    write_lines(const PanelLines lines,
                const Lanes     *tiles,
                const Placement &placement,
                double          *array)
    {
      const std::size_t *places = placement.places.data();
      const double      *signs  = placement.signs.data();
      for (std::size_t entry = 0; entry < lines.n_transposed; entry += n_lanes)
        {
          Lanes square[n_lanes];
#pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            square[i] = signs[entry + i] * tiles[places[entry + i]];
          transpose(square);
#pragma GCC unroll 8
          for (std::size_t i = 1; i <= n_lanes; ++i)
            *as_lanes(array + lines.starts[0][n_lanes - i] + entry) = square[n_lanes - i];
        }

      for (std::size_t entry = lines.n_transposed; entry < lines.length; ++entry)
        for (std::size_t t = 0; t < lines.n_tiles; ++t)
          {
            double *row = array + entry * lines.stride;
            __builtin_prefetch(
              row + entries_ahead * lines.stride + lines.starts[t].back(), 1);
            const Lanes values =
              signs[entry] * tiles[t * (lines.length + 1) + places[entry]];
            if (lines.is_contiguous[t])
              *as_lanes(row + lines.starts[t][0]) = values;
            else
              for (std::size_t lane = n_lanes; lane-- > 0;)
                row[lines.starts[t][lane]] = values[lane];
          }
    }
  } // namespace

  Panel::Panel(const std::size_t length)
    : length(length)
    , values((length + 1) * n_lanes)
  {
  }

  std::size_t
  Panel::read(const double       *array,
              const LinesInArray &lines,
              const std::size_t   first,
              const Placement    &placement)
  {
    const PanelLines own(lines, length, first);
    values.resize(std::max(values.size(), own.n_tiles * (length + 1) * n_lanes));
    read_lines(own, array, placement, as_lanes(values.data()));
    return own.n_tiles;
  }

  void
  Panel::write(double             *array,
               const LinesInArray &lines,
               const std::size_t   first,
               const Placement    &placement) const
  {
    write_lines({lines, length, first}, as_lanes(values.data()), placement, array);
  }
} // namespace savdg::internal
