#pragma once

#include <savdg/base/parallel/collective.h>

#include <Eigen/Core>

namespace savdg::internal
{
  /** Sends items to the ranks that they are meant for, and carries answers back. */
  class Router
  {
  public:
    Router() = default;

    /** @p destinations has a rank for each of this rank's items. */
    Router(const std::vector<unsigned int> &destinations, MPI_Comm comm);

    /** Takes a column for each own item, and returns one for each item that arrives. */
    Eigen::MatrixXd
    send(const Eigen::Ref<const Eigen::MatrixXd> &items) const;

    /** Sends @p items that can be copied byte by byte. */
    template <typename Item>
    std::vector<Item>
    send(const std::vector<Item> &items) const
    {
      static_assert(std::is_trivially_copyable_v<Item>);
      std::vector<Item> outgoing(sent.total), incoming(received.total);
      for (std::size_t i = 0; i < items.size(); ++i)
        outgoing[places[i]] = items[i];
      exchange(outgoing.data(), sent, incoming.data(), received, comm, sizeof(Item));
      return incoming;
    }

    /** Takes a column for each item that arrived, and returns one for each own item. */
    Eigen::MatrixXd
    reply(const Eigen::MatrixXd &answers) const;

  private:
    MPI_Comm comm = MPI_COMM_NULL;
    /** Where each own item stands when they are sorted by destination. */
    std::vector<int> places;
    CountsAndOffsets sent;
    CountsAndOffsets received;
  };
} // namespace savdg::internal
