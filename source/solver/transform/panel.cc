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
                 const std::size_t   first,
                 const Placement    &placement)
        : are_whole(lines.order == LinesInArray::Order::line_by_line || lines.count == 1)
        , length(length)
        , count(
            std::min((are_whole ? 1 : Panel::most_tiles) * n_lanes, lines.count - first))
        , start(are_whole ? first * length : first)
        , stride(are_whole ? length : lines.count)
        , places(placement.places.data())
        , signs(placement.signs.data())
      {
      }

      std::size_t
      n_tiles() const
      {
        return (count + n_lanes - 1) / n_lanes;
      }

      /** Whether each line lies in one piece. Then there is one tile. */
      bool        are_whole;
      std::size_t length;
      std::size_t count;
      std::size_t start;

      /** From one line to the next if they are whole, else from one entry to the next. */
      std::size_t        stride;
      const std::size_t *places;
      const double      *signs;
    };

    SAVDG_SIMD_INLINE LaneRange
    first_lanes(const std::size_t n)
    {
      return {0, static_cast<std::ptrdiff_t>(n)};
    }

    SAVDG_SIMD_CLONES void
    read_whole_lines(const PanelLines lines, const double *array, Lanes *tile)
    {
      for (std::size_t entry = 0; entry < lines.length; entry += n_lanes)
        {
          const std::size_t n_left = lines.length - entry;
          Lanes             square[n_lanes];
#pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            {
              square[i] = Lanes{};
              if (i >= lines.count)
                continue;
              const double *from = array + i * lines.stride + entry;
              __builtin_prefetch(from + n_lanes * lines.stride, 0, 2);
              if (n_left >= n_lanes)
                square[i] = *as_lanes(from);
              else
                first_lanes(n_left).load(from, square[i]);
            }
          transpose(square);
#pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            if (i < n_left)
              tile[lines.places[entry + i]] = lines.signs[entry + i] * square[i];
        }
    }

    SAVDG_SIMD_CLONES void
    write_whole_lines(const PanelLines lines, const Lanes *tile, double *array)
    {
      for (std::size_t entry = 0; entry < lines.length; entry += n_lanes)
        {
          const std::size_t n_left = lines.length - entry;
          Lanes             square[n_lanes];
#pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            square[i] = i < n_left ?
                          lines.signs[entry + i] * tile[lines.places[entry + i]] :
                          Lanes{};
          transpose(square);
#pragma GCC unroll 8
          for (std::size_t i = 0; i < n_lanes; ++i)
            {
              if (i >= lines.count)
                continue;
              double *to = array + i * lines.stride + entry;
              if (n_left >= n_lanes)
                *as_lanes(to) = square[i];
              else
                first_lanes(n_left).store(square[i], to);
            }
        }
    }

    /** Hardware does not foresee strides beyond a page. */
    constexpr std::size_t entries_ahead = 8;

    SAVDG_SIMD_CLONES void
    read_by_entry(const PanelLines lines, const double *array, Lanes *tiles)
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
              *to = sign * *as_lanes(from);
            }
          if (n_left == 0)
            continue;
          Lanes values{};
          first_lanes(n_left).load(from, values);
          *to = sign * values;
        }
    }

    SAVDG_SIMD_CLONES void
    write_by_entry(const PanelLines lines, const Lanes *tiles, double *array)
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
              *as_lanes(to) = sign * *from;
            }
          if (n_left > 0)
            first_lanes(n_left).store(sign * *from, to);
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
    const PanelLines own(lines, length, first, placement);
    if (const std::size_t needed = own.n_tiles() * (length + 1) * n_lanes;
        needed > values.size())
      values.resize(needed);
    (own.are_whole ? read_whole_lines :
                     read_by_entry)(own, array + own.start, as_lanes(values.data()));
    return own.n_tiles();
  }

  void
  Panel::write(double             *array,
               const LinesInArray &lines,
               const std::size_t   first,
               const Placement    &placement) const
  {
    const PanelLines own(lines, length, first, placement);
    (own.are_whole ? write_whole_lines :
                     write_by_entry)(own, as_lanes(values.data()), array + own.start);
  }
} // namespace savdg::internal
