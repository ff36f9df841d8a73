#pragma once

#include <savdg/base/lanes.h>
#include <savdg/space/nonlinear_term.h>

#include <algorithm>
#include <vector>

namespace savdg::internal
{
  /**
   * Up to n_lanes consecutive cells of a CellLayout, one in each SIMD lane. Spare lanes
   * repeat the last cell, so that Phi sees no made-up value.
   */
  class LaneBatch
  {
  public:
    SAVDG_SIMD_INLINE
    LaneBatch(const CellLayout &layout, const std::size_t first)
      : layout(layout)
      , size(std::min<std::size_t>(n_lanes, layout.cell_offsets.size() - first))
      , offset_ahead(
          layout
            .cell_offsets[std::min(first + 3 * n_lanes, layout.cell_offsets.size()) - 1])
    {
      for (std::size_t lane = 0; lane < n_lanes; ++lane)
        {
          offsets[lane] = layout.cell_offsets[first + std::min(lane, size - 1)];
          if (lane == 0 || offsets[lane] != offsets[lane - 1] + 1)
            run_starts[n_runs++] = lane;
        }
      if (size < n_lanes)
        n_runs = n_lanes;
    }

    /** Sets @p tensor to the coefficients of a sum of functions. */
    SAVDG_SIMD_INLINE void
    gather(const std::vector<NonlinearTerm::Summand> &summands, Lanes *tensor) const
    {
      for (const NonlinearTerm::Summand &summand : summands)
        {
          const double *u        = summand.u->entries.data();
          const double  weight   = summand.weight;
          const bool    is_first = &summand == summands.data();
          for (const auto &[index, offset] : layout.modes)
            {
              // There are too many short streams for the hardware to foresee.
              __builtin_prefetch(u + offset + offset_ahead);
              Lanes values{};
              load(u + offset, values);
              tensor[index] =
                is_first ? weight * values : tensor[index] + weight * values;
            }
        }
    }

    SAVDG_SIMD_INLINE void
    scatter(const Lanes *tensor, double *field) const
    {
      for (const auto &[index, offset] : layout.modes)
        {
          __builtin_prefetch(field + offset + offset_ahead, 1);
          if (n_runs == 1)
            *as_lanes(field + offset + offsets[0]) = tensor[index];
          else
            for (std::size_t lane = 0; lane < size; ++lane)
              field[offset + offsets[lane]] = tensor[index][lane];
        }
    }

    /** Adds the lanes that hold cells of their own. */
    SAVDG_SIMD_INLINE void
    add(const Lanes &terms, Lanes &sums) const
    {
      if (size == n_lanes)
        sums += terms;
      else
        for (std::size_t lane = 0; lane < size; ++lane)
          sums[lane] += terms[lane];
    }

  private:
    SAVDG_SIMD_INLINE void
    load(const double *field, Lanes &values) const
    {
      if (n_runs == 1)
        values = *as_lanes(field + offsets[0]);
      else if (n_runs == 2)
        {
          // The batch turns from the end of one row of cells to the start of the next.
          const Lanes first  = *as_lanes(field + offsets[0]);
          const Lanes second = *as_lanes(field + offsets[run_starts[1]] - run_starts[1]);
          values = Lanes{0, 1, 2, 3, 4, 5, 6, 7} < static_cast<double>(run_starts[1]) ?
                     first :
                     second;
        }
      else
        gather_lanes(field, offsets, values);
    }

    const CellLayout &layout;
    std::size_t       size;
    std::size_t       offset_ahead;
    LaneOffsets       offsets{};

    /** A run is a range of lanes whose cells lie side by side in memory. */
    std::size_t n_runs = 0;
    LaneOffsets run_starts{};
  };
} // namespace savdg::internal
