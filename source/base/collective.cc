#include <savdg/base/collective.h>
#include <savdg/base/parameter_error.h>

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

  double
  max_over_ranks(double value, MPI_Comm comm)
  {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
    return value;
  }

  void
  broadcast(std::string &text, const unsigned int root, MPI_Comm comm)
  {
    int size = static_cast<int>(text.size());
    MPI_Bcast(&size, 1, MPI_INT, static_cast<int>(root), comm);
    text.resize(size);
    MPI_Bcast(text.data(), size, MPI_CHAR, static_cast<int>(root), comm);
  }

  void
  share_errors(MPI_Comm comm, const std::function<void()> &work)
  {
    constexpr unsigned int nobody = std::numeric_limits<int>::max();

    unsigned int first_failed = nobody;
    std::string  message, path;
    bool         bad_input = false;
    try
      {
        work();
      }
    catch (const std::exception &error)
      {
        first_failed = this_rank(comm);
        message      = error.what();
        bad_input    = dynamic_cast<const InputError *>(&error) != nullptr;
        if (const auto *of_parameter = dynamic_cast<const ParameterError *>(&error))
          path = of_parameter->path;
      }

    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_UNSIGNED, MPI_MIN, comm);
    if (first_failed == nobody)
      return;

    broadcast(message, first_failed, comm);
    MPI_Bcast(&bad_input, 1, MPI_CXX_BOOL, static_cast<int>(first_failed), comm);
    broadcast(path, first_failed, comm);
    if (!path.empty())
      throw ParameterError(path, message.substr(path.size() + 2));
    if (bad_input)
      throw InputError(message);
    throw RunError(message);
  }

  void
  on_first_rank(MPI_Comm comm, const std::function<void()> &work)
  {
    share_errors(comm, [&] {
      if (this_rank(comm) == 0)
        work();
    });
  }

  CountsAndOffsets::CountsAndOffsets(std::vector<int> lengths)
    : lengths(std::move(lengths))
  {
    for (const int length : this->lengths)
      {
        starts.push_back(static_cast<int>(total));
        total += length;
      }
  }

  CountsAndOffsets
  CountsAndOffsets::gather(const std::size_t own_length, MPI_Comm comm)
  {
    const int        length = static_cast<int>(own_length);
    std::vector<int> all(n_ranks(comm));
    MPI_Allgather(&length, 1, MPI_INT, all.data(), 1, MPI_INT, comm);
    return CountsAndOffsets(all);
  }

  CountsAndOffsets
  CountsAndOffsets::as_received(MPI_Comm comm) const
  {
    std::vector<int> received(lengths.size());
    MPI_Alltoall(lengths.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm);
    return CountsAndOffsets(received);
  }

  CountsAndOffsets
  CountsAndOffsets::times(const std::size_t factor) const
  {
    std::vector<int> scaled = lengths;
    for (int &length : scaled)
      length *= static_cast<int>(factor);
    return CountsAndOffsets(scaled);
  }

  void
  exchange(const double           *outgoing,
           const CountsAndOffsets &sent,
           double                 *incoming,
           const CountsAndOffsets &received,
           MPI_Comm                comm)
  {
    MPI_Alltoallv(outgoing,
                  sent.lengths.data(),
                  sent.starts.data(),
                  MPI_DOUBLE,
                  incoming,
                  received.lengths.data(),
                  received.starts.data(),
                  MPI_DOUBLE,
                  comm);
  }
} // namespace savdg::internal
