#include <savdg/space/lane_batch.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    using Places = LaneBatch::Places;

    /** With two runs the batch turns from the end of one row of cells to the next. */
    enum class Runs
    {
      one,
      two,
      many
    };

    /** Sets @p tensor to a @p summand, or @p adds it. */
    template <Runs runs>
    SAVDG_SIMD_CLONES void
    gather_cells(const Places                &given,
                 const CellLayout            &layout,
                 const NonlinearTerm::Summand summand,
                 const bool                   adds,
                 Lanes                       *tensor)
    {
      // A copy, since the compiler takes each store to change the original.
      const Places      places = given;
      const double     *u      = summand.u->entries.data();
      const auto       &at     = places.offsets;
      const std::size_t second =
        runs == Runs::two ? at[places.second_run] - places.second_run : 0;
      for (const auto [index, offset] : layout.modes)
        {
          // There are too many short streams for the hardware to foresee.
          const double *mode = u + offset;
          __builtin_prefetch(mode + places.offset_ahead);
          Lanes values{};
          if constexpr (runs == Runs::one)
            values = *as_lanes(mode + at[0]);
          else if constexpr (runs == Runs::two)
            {
              LaneRange{0, places.second_run}.load(mode + at[0], values);
              LaneRange{places.second_run, n_lanes}.load(mode + second, values);
            }
          else
            values = Lanes{mode[at[0]],
                           mode[at[1]],
                           mode[at[2]],
                           mode[at[3]],
                           mode[at[4]],
                           mode[at[5]],
                           mode[at[6]],
                           mode[at[7]]};
          values *= summand.weight;
          tensor[index] = adds ? tensor[index] + values : values;
        }
    }

    template <Runs runs>
    SAVDG_SIMD_CLONES void
    scatter_cells(const Places     &given,
                  const std::size_t n_cells,
                  const CellLayout &layout,
                  const Lanes      *tensor,
                  double           *field)
    {
      const Places      places = given;
      const auto       &at     = places.offsets;
      const std::size_t second =
        runs == Runs::two ? at[places.second_run] - places.second_run : 0;
      for (const auto [index, offset] : layout.modes)
        {
          double *mode = field + offset;
          __builtin_prefetch(mode + places.offset_ahead, 1);
          if constexpr (runs == Runs::one)
            *as_lanes(mode + at[0]) = tensor[index];
          else if constexpr (runs == Runs::two)
            {
              LaneRange{0, places.second_run}.store(tensor[index], mode + at[0]);
              LaneRange{places.second_run, n_lanes}.store(tensor[index], mode + second);
            }
          else
            for (std::size_t lane = 0; lane < n_cells; ++lane)
              mode[at[lane]] = tensor[index][lane];
        }
    }
  } // namespace

  LaneBatch::LaneBatch(const CellLayout &layout, const std::size_t first)
    : layout(layout)
    , size(std::min<std::size_t>(n_lanes, layout.cell_offsets.size() - first))
  {
    const std::vector<std::size_t> &all = layout.cell_offsets;
    places.offset_ahead = all[std::min(first + 3 * n_lanes, all.size()) - 1];
    for (std::size_t lane = 0; lane < n_lanes; ++lane)
      {
        places.offsets[lane] = all[first + std::min(lane, size - 1)];
        if (lane > 0 && places.offsets[lane] == places.offsets[lane - 1] + 1)
          continue;
        if (++places.n_runs == 2)
          places.second_run = static_cast<std::ptrdiff_t>(lane);
      }
    if (size < n_lanes)
      places.n_runs = n_lanes;
  }

  void
  LaneBatch::gather(const std::vector<NonlinearTerm::Summand> &summands,
                    Lanes                                     *tensor) const
  {
    const auto loop =
      places.n_runs == 1 ?
        gather_cells<Runs::one> :
        (places.n_runs == 2 ? gather_cells<Runs::two> : gather_cells<Runs::many>);
    for (const NonlinearTerm::Summand &summand : summands)
      loop(places, layout, summand, &summand != summands.data(), tensor);
  }

  void
  LaneBatch::scatter(const Lanes *tensor, double *field) const
  {
    const auto loop =
      places.n_runs == 1 ?
        scatter_cells<Runs::one> :
        (places.n_runs == 2 ? scatter_cells<Runs::two> : scatter_cells<Runs::many>);
    loop(places, size, layout, tensor, field);
  }
} // namespace savdg::internal
