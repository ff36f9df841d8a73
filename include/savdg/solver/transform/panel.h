#pragma once

#include <savdg/base/lanes.h>

#include <deal.II/base/aligned_vector.h>

#include <vector>

namespace savdg::internal
{
  /** The lines of one direction within an array. */
  struct LinesInArray
  {
    enum class Order
    {
      line_by_line,
      /** The same entry of all lines lies side by side. */
      entry_by_entry
    };

    std::size_t count;
    Order       order;
  };

  /** Where each entry of a line goes in a tile, and with what sign. */
  struct Placement
  {
    std::vector<std::size_t> places;
    std::vector<double>      signs;
  };

  /**
   * A copy of a few neighboring lines, small enough for the cache. It is made of tiles,
   * and a tile has one line in each SIMD lane. Spare lanes are 0.
   */
  class Panel
  {
  public:
    /** Lines that lie entry by entry are read in runs of so many cache lines. */
    static constexpr std::size_t most_tiles = 4;

    explicit Panel(std::size_t length);

    /** Takes in lines from number @p first on, and returns how many tiles they fill. */
    std::size_t
    read(const double       *array,
         const LinesInArray &lines,
         std::size_t         first,
         const Placement    &placement);

    /** Puts the same lines into @p array. */
    void
    write(double             *array,
          const LinesInArray &lines,
          std::size_t         first,
          const Placement    &placement) const;

    double *
    tile(const std::size_t number)
    {
      return values.data() + number * (length + 1) * n_lanes;
    }

  private:
    std::size_t length;

    /** With a gap between tiles, so that they fall into different sets of the cache. */
    dealii::AlignedVector<double> values;
  };
} // namespace savdg::internal
