#pragma once

#include <mpi.h>

#include <array>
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

  double
  max_over_ranks(double value, MPI_Comm comm);

  void
  broadcast(std::string &text, unsigned int root, MPI_Comm comm);

  /**
   * Runs @p work, which must not communicate. If it throws on some ranks, all ranks throw
   * the error of the first of them: an InputError as such, anything else as a RunError.
   */
  void
  share_errors(MPI_Comm comm, const std::function<void()> &work);

  /** Runs @p work on rank 0 alone; all ranks throw if it does. */
  void
  on_first_rank(MPI_Comm comm, const std::function<void()> &work);

  /** Consecutive stretches of an array, one for each rank, as MPI wants them. */
  struct CountsAndOffsets
  {
    CountsAndOffsets() = default;

    explicit CountsAndOffsets(std::vector<int> lengths);

    /** The stretches of an array to which each rank adds @p own_length entries. */
    static CountsAndOffsets
    gather(std::size_t own_length, MPI_Comm comm);

    /** The stretches in which these arrive when every rank sends its own. */
    CountsAndOffsets
    as_received(MPI_Comm comm) const;

    CountsAndOffsets
    times(std::size_t factor) const;

    std::vector<int> lengths;
    std::vector<int> starts;
    std::size_t      total = 0;
  };

  /** Sends stretch p of @p outgoing to rank p, and receives stretch p of @p incoming. */
  void
  exchange(const double           *outgoing,
           const CountsAndOffsets &sent,
           double                 *incoming,
           const CountsAndOffsets &received,
           MPI_Comm                comm);

} // namespace savdg::internal
