#pragma once

#include <savdg/base/parallel/shared_errors.h>

#include <Eigen/Core>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

/** What all ranks of a communicator do together. */
namespace savdg::internal
{
  unsigned int
  this_rank(MPI_Comm comm);

  unsigned int
  n_ranks(MPI_Comm comm);

  template <std::size_t n>
  std::array<double, n>
  sum_over_ranks(std::array<double, n> values, MPI_Comm comm)
  {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), n, MPI_DOUBLE, MPI_SUM, comm);
    return values;
  }

  double
  sum_over_ranks(double value, MPI_Comm comm);

  /** Replaces each entry by its sum over the ranks. */
  void
  sum_over_ranks(Eigen::VectorXd &values, MPI_Comm comm);

  double
  max_over_ranks(double value, MPI_Comm comm);

  /** Replaces each entry by its greatest over the ranks. */
  void
  max_over_ranks(Eigen::VectorXd &values, MPI_Comm comm);

  inline bool
  holds_on_any_rank(const bool condition, MPI_Comm comm)
  {
    return max_over_ranks(condition ? 1 : 0, comm) > 0;
  }

  /** The greatest of the ranks' @p values, where earlier entries count first. */
  template <std::size_t n>
  std::array<double, n>
  greatest_over_ranks(const std::array<double, n> &values, MPI_Comm comm)
  {
    std::vector<std::array<double, n>> all(n_ranks(comm));
    MPI_Allgather(values.data(), n, MPI_DOUBLE, all.data(), n, MPI_DOUBLE, comm);
    return *std::max_element(all.begin(), all.end());
  }

  /** Whether all ranks have the same @p bytes. */
  bool
  is_alike_on_all_ranks(std::string_view bytes, MPI_Comm comm);

  /** Throws a RunError if @p count is beyond the int in which MPI counts. */
  int
  as_mpi_count(std::size_t count);

  /** Gives all ranks the @p items of the @p root: a string, or a vector that can be
   * copied byte by byte. */
  template <typename Items>
  void
  broadcast(Items &items, const unsigned int root, MPI_Comm comm)
  {
    using Item = typename Items::value_type;
    static_assert(std::is_trivially_copyable_v<Item>);
    std::uint64_t size = items.size();
    MPI_Bcast(&size, 1, MPI_UINT64_T, static_cast<int>(root), comm);
    items.resize(size);
    MPI_Bcast(items.data(),
              as_mpi_count(size * sizeof(Item)),
              MPI_BYTE,
              static_cast<int>(root),
              comm);
  }

  /** An array in consecutive parts, one for each rank, as MPI_Alltoallv describes it. */
  struct CountsAndOffsets
  {
    CountsAndOffsets() = default;

    /** Throws a RunError, on this rank alone, if MPI cannot count the total. */
    explicit CountsAndOffsets(const std::vector<std::size_t> &part_sizes);

    /** The parts of an array to which each rank adds @p own_count entries. */
    static CountsAndOffsets
    gather(std::size_t own_count, MPI_Comm comm);

    /** The parts in which these arrive when every rank sends its own. */
    CountsAndOffsets
    as_received(MPI_Comm comm) const;

    CountsAndOffsets
    times(std::size_t factor) const;

    /** The rank whose part has the entry @p index. */
    unsigned int
    owner_of(std::size_t index) const;

    std::vector<int> counts;
    std::vector<int> offsets;
    std::size_t      total = 0;
  };

  /**
   * Sends part p of @p outgoing to rank p, and receives part p of @p incoming from it.
   * The parts are counted in items of @p item_size bytes.
   */
  void
  exchange(const void             *outgoing,
           const CountsAndOffsets &sent,
           void                   *incoming,
           const CountsAndOffsets &received,
           MPI_Comm                comm,
           std::size_t             item_size = sizeof(double));
} // namespace savdg::internal
