#pragma once

#include <savdg/base/parallel/own_communicator.h>

#include <array>
#include <cstdint>
#include <vector>

namespace savdg::internal
{
  /** An unknown that several ranks have, and that none can eliminate alone. */
  struct SharedUnknown
  {
    /** The order of elimination. */
    bool
    operator<(const SharedUnknown &other) const
    {
      return depth != other.depth ? depth > other.depth : dof < other.dof;
    }

    /** How often the ranks can be halved, with all that have the unknown in one part. */
    std::int64_t depth;
    std::int64_t dof;
  };

  /** The depth of a SharedUnknown from the @p first and the @p last rank that have it. */
  std::int64_t
  depth_of_group(unsigned int first, unsigned int last, unsigned int n_ranks);

  /**
   * Consecutive ranks that merge what their two halves have left over. The ranks follow a
   * space-filling curve, so halving them again and again is a nested dissection. The
   * front of a group is a dense matrix, whose columns go round its ranks in blocks.
   */
  struct RankGroup
  {
    static constexpr int block_width = 64;

    int
    size() const
    {
      return static_cast<int>(unknowns.size());
    }

    /** The end of the block that has the @p column. The pivots end a block too. */
    int
    end_of_block(int column) const;

    unsigned int
    owner_of(int column) const;

    /** This rank's half. */
    unsigned int
    half() const
    {
      return rank < n_ranks / 2 ? 0 : 1;
    }

    /** The rank that has a @p column of what a @p half has left over. */
    unsigned int
    owner_in_half(unsigned int half, int column) const;

    OwnCommunicator comm;
    unsigned int    rank, n_ranks;

    /** Ascending. The first n_pivots are eliminated here. */
    std::vector<SharedUnknown> unknowns = {};
    int                        n_pivots = 0;
    /** For each half, where the unknowns that it has left over stand among them. */
    std::array<std::vector<int>, 2> places = {};
  };

  /** The groups of this rank, from the smallest to that of all ranks. It has these
   * unknowns @p left_over. Collective. */
  std::vector<RankGroup>
  rank_groups(const std::vector<SharedUnknown> &left_over, MPI_Comm comm);
} // namespace savdg::internal
