#include <savdg/base/parallel/router.h>

namespace savdg::internal
{
  Router::Router(const std::vector<unsigned int> &destinations, MPI_Comm comm)
    : comm(comm)
  {
    std::vector<std::size_t> counts(n_ranks(comm));
    for (const unsigned int rank : destinations)
      ++counts[rank];
    share_errors(comm, [&] { sent = CountsAndOffsets(counts); });
    received = sent.as_received(comm);

    std::vector<int> next = sent.offsets;
    for (const unsigned int rank : destinations)
      places.push_back(next[rank]++);
  }

  Eigen::MatrixXd
  Router::send(const Eigen::Ref<const Eigen::MatrixXd> &items) const
  {
    const Eigen::Index n = items.rows();
    Eigen::MatrixXd    outgoing(n, sent.total), incoming(n, received.total);
    for (Eigen::Index i = 0; i < items.cols(); ++i)
      outgoing.col(places[i]) = items.col(i);
    exchange(outgoing.data(), sent, incoming.data(), received, comm, n * sizeof(double));
    return incoming;
  }

  Eigen::MatrixXd
  Router::reply(const Eigen::MatrixXd &answers) const
  {
    const Eigen::Index n = answers.rows();
    Eigen::MatrixXd    incoming(n, sent.total), in_order(n, sent.total);
    exchange(answers.data(), received, incoming.data(), sent, comm, n * sizeof(double));
    for (Eigen::Index i = 0; i < in_order.cols(); ++i)
      in_order.col(i) = incoming.col(places[i]);
    return in_order;
  }
} // namespace savdg::internal
