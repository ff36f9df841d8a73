#include <savdg/solver/transform/panel.h>

namespace savdg::internal
{
  Panel::Panel(const std::size_t length)
    : length(length)
    , values((length + 1) * n_lanes)
  {
  }

  std::pair<Lines, std::size_t>
  Panel::lines_from(const LinesInArray &lines, const std::size_t first) const
  {
    if (lines.order == LinesInArray::Order::line_by_line || lines.count == 1)
      return {{std::min(n_lanes, lines.count - first), true, length}, first * length};

    // Of each entry, a run of several cache lines is read at once.
    constexpr std::size_t most_lines = 32;
    return {{std::min(most_lines, lines.count - first), false, lines.count}, first};
  }

  std::size_t
  Panel::read(const double       *array,
              const LinesInArray &lines,
              const std::size_t   first,
              const Placement    &placement)
  {
    const auto [own, start]   = lines_from(lines, first);
    const std::size_t n_tiles = (own.count + n_lanes - 1) / n_lanes;
    if (const std::size_t needed = n_tiles * (length + 1) * n_lanes;
        needed > values.size())
      values.resize(needed);
    tile_kernels().read(array + start, own, placement, values.data());
    return n_tiles;
  }

  void
  Panel::write(double             *array,
               const LinesInArray &lines,
               const std::size_t   first,
               const Placement    &placement) const
  {
    const auto [own, start] = lines_from(lines, first);
    tile_kernels().write(values.data(), own, placement, array + start);
  }
} // namespace savdg::internal
