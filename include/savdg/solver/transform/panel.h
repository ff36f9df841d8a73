#pragma once

#include <savdg/kernels/tile_kernels.h>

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
      /** Entry i of all lines lies side by side. */
      entry_by_entry
    };

    std::size_t count;
    Order       order;
  };

  /**
   * A copy of a few neighboring lines, small enough for the cache. It is made of the
   * tiles that TileKernels describes.
   */
  class Panel
  {
  public:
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

    /** The lines in a tile. */
    const std::size_t n_lanes = lanes_of(instruction_set());

  private:
    /** The lines of the panel that starts at number @p first, and their place in the
     * array. */
    std::pair<Lines, std::size_t>
    lines_from(const LinesInArray &lines, std::size_t first) const;

    std::size_t                   length;
    dealii::AlignedVector<double> values;
  };
} // namespace savdg::internal
