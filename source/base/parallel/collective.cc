#include <savdg/base/parallel/collective.h>
#include <savdg/errors.h>

#include <limits>

namespace savdg::internal
{
  unsigned int
  this_rank(MPI_Comm comm)
  {
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    return rank;
  }

  unsigned int
  n_ranks(MPI_Comm comm)
  {
    int size = 0;
    MPI_Comm_size(comm, &size);
    return size;
  }

  double
  sum_over_ranks(const double value, MPI_Comm comm)
  {
    return sum_over_ranks(std::array{value}, comm)[0];
  }

  void
  sum_over_ranks(Eigen::VectorXd &values, MPI_Comm comm)
  {
    MPI_Allreduce(MPI_IN_PLACE,
                  values.data(),
                  as_mpi_count(values.size()),
                  MPI_DOUBLE,
                  MPI_SUM,
                  comm);
  }

  void
  max_over_ranks(Eigen::VectorXd &values, MPI_Comm comm)
  {
    MPI_Allreduce(MPI_IN_PLACE,
                  values.data(),
                  as_mpi_count(values.size()),
                  MPI_DOUBLE,
                  MPI_MAX,
                  comm);
  }

  double
  max_over_ranks(double value, MPI_Comm comm)
  {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
    return value;
  }

  bool
  is_alike_on_all_ranks(const std::string_view bytes, MPI_Comm comm)
  {
    if (n_ranks(comm) == 1)
      return true;
    const std::uint64_t          hash = std::hash<std::string_view>()(bytes);
    std::array<std::uint64_t, 2> bits = {hash, ~hash};
    MPI_Allreduce(MPI_IN_PLACE, bits.data(), 2, MPI_UINT64_T, MPI_BOR, comm);
    return (bits[0] & bits[1]) == 0;
  }

  int
  as_mpi_count(const std::size_t count)
  {
    if (count > std::numeric_limits<int>::max())
      throw RunError(
        "a message of " + std::to_string(count) +
        " items is beyond MPI's limit of 2^31; use more ranks or fewer cells");
    return static_cast<int>(count);
  }

  CountsAndOffsets::CountsAndOffsets(const std::vector<std::size_t> &part_sizes)
  {
    for (const std::size_t size : part_sizes)
      {
        offsets.push_back(static_cast<int>(total));
        counts.push_back(as_mpi_count(size));
        total = as_mpi_count(total + size);
      }
  }

  CountsAndOffsets
  CountsAndOffsets::gather(const std::size_t own_count, MPI_Comm comm)
  {
    static_assert(sizeof(std::size_t) == sizeof(std::uint64_t));
    std::vector<std::size_t> all(n_ranks(comm));
    MPI_Allgather(&own_count, 1, MPI_UINT64_T, all.data(), 1, MPI_UINT64_T, comm);
    return CountsAndOffsets(all);
  }

  CountsAndOffsets
  CountsAndOffsets::as_received(MPI_Comm comm) const
  {
    std::vector<int> arriving(counts.size());
    MPI_Alltoall(counts.data(), 1, MPI_INT, arriving.data(), 1, MPI_INT, comm);
    CountsAndOffsets received;
    share_errors(comm, [&] {
      received = CountsAndOffsets({arriving.begin(), arriving.end()});
    });
    return received;
  }

  unsigned int
  CountsAndOffsets::owner_of(const std::size_t index) const
  {
    return std::upper_bound(offsets.begin(), offsets.end(), static_cast<int>(index)) -
           offsets.begin() - 1;
  }

  CountsAndOffsets
  CountsAndOffsets::times(const std::size_t factor) const
  {
    std::vector<std::size_t> scaled(counts.begin(), counts.end());
    for (std::size_t &size : scaled)
      size *= factor;
    return CountsAndOffsets(scaled);
  }

  void
  exchange(const void             *outgoing,
           const CountsAndOffsets &sent,
           void                   *incoming,
           const CountsAndOffsets &received,
           MPI_Comm                comm,
           const std::size_t       item_size)
  {
    MPI_Datatype item = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(as_mpi_count(item_size), MPI_BYTE, &item);
    MPI_Type_commit(&item);
    MPI_Alltoallv(outgoing,
                  sent.counts.data(),
                  sent.offsets.data(),
                  item,
                  incoming,
                  received.counts.data(),
                  received.offsets.data(),
                  item,
                  comm);
    MPI_Type_free(&item);
  }
} // namespace savdg::internal
