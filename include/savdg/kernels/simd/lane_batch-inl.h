#include <savdg/kernels/potential_kernels.h>
#include <savdg/kernels/simd/lanes-inl.h>

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  /**
   * Up to n_lanes consecutive cells, one in each SIMD lane. Spare lanes repeat the last
   * cell, so that Phi sees no made-up value.
   */
  class LaneBatch
  {
  public:
    LaneBatch(const CellPlaces &places, const std::size_t first)
      : modes(places.modes)
      , size(std::min(n_lanes, places.cell_offsets.size() - first))
    {
      const std::vector<std::size_t> &all = places.cell_offsets;
      offset_ahead       = all[std::min(first + cells_ahead, all.size()) - 1];
      std::size_t n_runs = 0;
      for (std::size_t lane = 0; lane < n_lanes; ++lane)
        {
          at[lane] = all[first + std::min(lane, size - 1)];
          if ((lane == 0 || at[lane] != at[lane - 1] + 1) && ++n_runs == 2)
            second_run = lane;
        }
      if (n_runs == 1)
        runs = Runs::one;
      else if (n_runs == 2 && size == n_lanes && at[second_run] > at[second_run - 1])
        runs = Runs::two;
    }

    /** Sets @p tensor to the coefficients of @p u. */
    HWY_NOINLINE void
    gather(const ArraySum &u, Lanes *tensor) const
    {
      for (const Weighted<double> &term : u)
        if (const bool adds = &term != u.data(); runs == Runs::one)
          gather_runs<Runs::one>(term, adds, tensor);
        else if (runs == Runs::two)
          gather_runs<Runs::two>(term, adds, tensor);
        else
          gather_runs<Runs::many>(term, adds, tensor);
    }

    HWY_NOINLINE void
    scatter(const Lanes *tensor, double *array) const
    {
      if (runs == Runs::one)
        scatter_runs<Runs::one>(tensor, array);
      else if (runs == Runs::two && has_masks)
        scatter_runs<Runs::two>(tensor, array);
      else
        scatter_runs<Runs::many>(tensor, array);
    }

    /** @p values with 0 in the spare lanes. */
    HWY_INLINE Lanes
    own(const Lanes values) const
    {
      return hn::IfThenElseZero(hn::FirstN(doubles, size), values);
    }

  private:
    /**
     * A run is a range of lanes whose cells lie side by side. With two, the batch turns
     * from the end of one row of cells to the next.
     */
    enum class Runs
    {
      one,
      two,
      many
    };

    /** There are too many short streams for the hardware to foresee. */
    static constexpr std::size_t cells_ahead = 24;

    template <Runs kind>
    HWY_INLINE void
    gather_runs(const Weighted<double> term,
                const bool             adds,
                Lanes *HWY_RESTRICT    tensor) const
    {
      const auto        in_first_run = hn::FirstN(doubles, second_run);
      const std::size_t first = at[0], second = at[n_lanes - 1] - (n_lanes - 1),
                        ahead = offset_ahead;
      for (const auto [index, offset] : modes)
        {
          const double *mode = term.u + offset;
          __builtin_prefetch(mode + ahead);
          Lanes values;
          if constexpr (kind == Runs::one)
            values = hn::LoadU(doubles, mode + first);
          else if constexpr (kind == Runs::two)
            values = hn::IfThenElse(in_first_run,
                                    hn::LoadU(doubles, mode + first),
                                    hn::LoadU(doubles, mode + second));
          else
            {
              HWY_ALIGN double numbers[n_lanes];
#pragma GCC unroll 8
              for (std::size_t lane = 0; lane < n_lanes; ++lane)
                numbers[lane] = mode[at[lane]];
              values = hn::Load(doubles, numbers);
            }
          tensor[index] =
            adds ? tensor[index] + term.weight * values : term.weight * values;
        }
    }

    template <Runs kind>
    HWY_INLINE void
    scatter_runs(const Lanes *tensor, double *HWY_RESTRICT array) const
    {
      const auto        in_first_run = hn::FirstN(doubles, second_run);
      const std::size_t first = at[0], second = at[n_lanes - 1] - (n_lanes - 1),
                        ahead = offset_ahead;
      for (const auto [index, offset] : modes)
        {
          double *mode = array + offset;
          __builtin_prefetch(mode + ahead, 1);
          if constexpr (kind == Runs::one)
            hn::StoreU(tensor[index], doubles, mode + first);
          else if constexpr (kind == Runs::two)
            {
              hn::BlendedStore(tensor[index], in_first_run, doubles, mode + first);
              hn::BlendedStore(
                tensor[index], hn::Not(in_first_run), doubles, mode + second);
            }
          else
          // Going down the lanes, the last cell overwrites what the spare lanes wrote.
#pragma GCC unroll 8
            for (int lane = n_lanes - 1; lane >= 0; --lane)
              mode[at[lane]] = reinterpret_cast<const double *>(tensor + index)[lane];
        }
    }

    const std::vector<CellPlaces::Entry> &modes;
    std::size_t                           size;

    /** The offsets of the cells, and of one that is needed soon. */
    std::size_t at[n_lanes] = {};
    std::size_t offset_ahead;

    Runs        runs       = Runs::many;
    std::size_t second_run = n_lanes;
  };
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
