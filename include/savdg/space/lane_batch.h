#pragma once

#include <savdg/base/lanes.h>
#include <savdg/space/nonlinear_term.h>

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
    LaneBatch(const CellLayout &layout, std::size_t first);

    /** Sets @p tensor to the coefficients of a sum of functions. */
    void
    gather(const std::vector<NonlinearTerm::Summand> &summands, Lanes *tensor) const;

    void
    scatter(const Lanes *tensor, double *field) const;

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

    /** Where the cells lie in a CellField. */
    struct Places
    {
      std::array<std::size_t, n_lanes> offsets{};

      /** Of a cell that is needed soon. */
      std::size_t offset_ahead = 0;

      /** A run is a range of lanes whose cells lie side by side. */
      std::size_t    n_runs     = 0;
      std::ptrdiff_t second_run = n_lanes;
    };

  private:
    const CellLayout &layout;
    std::size_t       size;
    Places            places;
  };
} // namespace savdg::internal
