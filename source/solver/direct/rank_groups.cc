#include <savdg/base/parallel/collective.h>
#include <savdg/solver/direct/rank_groups.h>

#include <algorithm>

namespace savdg::internal
{
  std::int64_t
  depth_of_group(const unsigned int first,
                 const unsigned int last,
                 const unsigned int n_ranks)
  {
    const unsigned int middle = n_ranks / 2;
    if (n_ranks <= 2 || (first < middle && last >= middle))
      return 0;
    return 1 + (last < middle ?
                  depth_of_group(first, last, middle) :
                  depth_of_group(first - middle, last - middle, n_ranks - middle));
  }

  int
  RankGroup::end_of_block(const int column) const
  {
    const int start = column < n_pivots ? 0 : n_pivots;
    return std::min(column - (column - start) % block_width + block_width,
                    column < n_pivots ? n_pivots : size());
  }

  unsigned int
  RankGroup::owner_of(const int column) const
  {
    return (column < n_pivots ? column : column - n_pivots) / block_width % n_ranks;
  }

  unsigned int
  RankGroup::owner_in_half(const unsigned int half, const int column) const
  {
    const unsigned int middle = n_ranks / 2, block = column / block_width;
    return half == 0 ? block % middle : middle + block % (n_ranks - middle);
  }

  std::vector<RankGroup>
  rank_groups(const std::vector<SharedUnknown> &left_over, MPI_Comm comm)
  {
    std::vector<RankGroup> groups;
    for (OwnCommunicator ranks = part_of(comm, 0); n_ranks(*ranks) > 1;
         ranks                 = part_of(*ranks, groups.back().half()))
      groups.push_back({ranks, this_rank(*ranks), n_ranks(*ranks)});
    std::reverse(groups.begin(), groups.end());

    std::vector<SharedUnknown> of_own_half = left_over;
    auto                       depth       = static_cast<std::int64_t>(groups.size());
    for (RankGroup &group : groups)
      {
        std::array<std::vector<SharedUnknown>, 2> halves;
        halves[group.half()] = of_own_half;
        broadcast(halves[0], 0, *group.comm);
        broadcast(halves[1], group.n_ranks - 1, *group.comm);

        std::vector<SharedUnknown> &all = group.unknowns;
        std::set_union(halves[0].begin(),
                       halves[0].end(),
                       halves[1].begin(),
                       halves[1].end(),
                       std::back_inserter(all));
        for (const unsigned int half : {0, 1})
          for (const SharedUnknown &unknown : halves[half])
            group.places[half].push_back(static_cast<int>(
              std::lower_bound(all.begin(), all.end(), unknown) - all.begin()));

        const auto rest =
          std::lower_bound(all.begin(), all.end(), SharedUnknown{--depth - 1, 0});
        group.n_pivots = static_cast<int>(rest - all.begin());
        of_own_half.assign(rest, all.end());
      }
    return groups;
  }
} // namespace savdg::internal
