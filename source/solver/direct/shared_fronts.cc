#include <savdg/base/dense.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/solver/direct/shared_fronts.h>

#include <boost/range/iterator_range.hpp>

namespace savdg::internal
{
  namespace
  {

    using SharedFront = SharedFronts::Front;

    void
    sum_in_group(Eigen::MatrixXcd &matrix, const RankGroup &group)
    {
      MPI_Allreduce(MPI_IN_PLACE,
                    matrix.data(),
                    as_mpi_count(2 * matrix.size()),
                    MPI_DOUBLE,
                    MPI_SUM,
                    *group.comm);
    }

    /** Calls @p visit for each column that the halves have left over, with its places in
     * the front, its number there, its owner and its next owner. */
    template <typename Visit>
    void
    for_each_column_left_over(const RankGroup &group, const Visit &visit)
    {
      for (const unsigned int half : {0, 1})
        for (int j = 0; j < static_cast<int>(group.places[half].size()); ++j)
          visit(group.places[half],
                j,
                group.owner_in_half(half, j),
                group.owner_of(group.places[half][j]));
    }

    /** Sends this rank's columns of the @p remainder of its half to their new owners, who
     * add them up. */
    SharedFront
    assemble_front(const RankGroup &group, Eigen::VectorXcd remainder)
    {
      std::vector<std::size_t> n_sent(group.n_ranks), n_received(group.n_ranks);
      for_each_column_left_over(
        group,
        [&](const auto &, const int j, const unsigned int from, const unsigned int to) {
          n_sent[to] += from == group.rank ? j + 1 : 0;
          n_received[from] += to == group.rank ? j + 1 : 0;
        });
      const CountsAndOffsets sent(n_sent), received(n_received);

      Eigen::VectorXcd outgoing(sent.total);
      std::vector<int> next  = sent.offsets;
      const Complex   *entry = remainder.data();
      for_each_column_left_over(
        group,
        [&](const auto &, const int j, const unsigned int from, const unsigned int to) {
          if (from == group.rank)
            std::copy_n(std::exchange(entry, entry + j + 1),
                        j + 1,
                        &outgoing[std::exchange(next[to], next[to] + j + 1)]);
        });
      remainder.resize(static_cast<Eigen::Index>(received.total));
      exchange(
        outgoing.data(), sent, remainder.data(), received, *group.comm, sizeof(Complex));
      outgoing.resize(0);

      SharedFront front;
      for (int first = 0, end = 0; first < group.size(); first = end)
        if (end = group.end_of_block(first); group.owner_of(first) == group.rank)
          front[first].setZero(end, end - first);
      next = received.offsets;
      for_each_column_left_over(group,
                                [&](const std::vector<int> &places,
                                    const int               j,
                                    const unsigned int      from,
                                    const unsigned int      to) {
                                  if (to != group.rank)
                                    return;
                                  auto &[first, block] =
                                    *std::prev(front.upper_bound(places[j]));
                                  for (int i = 0; i <= j; ++i)
                                    block(places[i], places[j] - first) +=
                                      remainder[next[from]++];
                                });
      for (auto &[first, block] : front)
        block.bottomRows(block.cols()).triangularView<Eigen::StrictlyLower>() =
          block.bottomRows(block.cols()).transpose();
      return front;
    }

    /** Eliminates the block of pivots that starts at @p k. */
    void
    eliminate_block(const RankGroup &group, const int k, SharedFront &front)
    {
      const int        n    = group.end_of_block(k) - k;
      Eigen::MatrixXcd rows = Eigen::MatrixXcd::Zero(n, group.size());
      for (const auto &[first, block] : front)
        if (first == k)
          rows.leftCols(k + n) = block.transpose();
        else if (first > k)
          rows.middleCols(first, block.cols()) = block.middleRows(k, n);
      sum_in_group(rows, group);

      Eigen::MatrixXcd pivots  = rows.middleCols(k, n),
                       inverse = Eigen::MatrixXcd::Identity(n, n), scaled;
      solve_in_place(pivots, inverse);
      inverse = (0.5 * (inverse + inverse.transpose())).eval();
      for (auto &[first, block] : front)
        if (first == k)
          block.bottomRows(n) = inverse;
        else if (first > k)
          {
            scaled.resize(n, block.cols());
            transposed_product(inverse, rows.middleCols(first, block.cols()), scaled);
            // Among the pivots the earlier rows are updated too, which inverts the
            // factor.
            const int top = first < group.n_pivots ? 0 : k + n;
            transposed_product(rows.middleCols(top, block.rows() - top),
                               -scaled,
                               block.bottomRows(block.rows() - top),
                               1);
            block.middleRows(k, n) = scaled;
          }
    }

    /** Takes the Schur complement out of the @p front: the upper part of each own column
     * in turn. */
    Eigen::VectorXcd
    take_remainder(const RankGroup &group, SharedFront &front)
    {
      Eigen::Index size = 0;
      for (int j = group.n_pivots; j < group.size(); ++j)
        size += group.owner_of(j) == group.rank ? j + 1 - group.n_pivots : 0;
      Eigen::VectorXcd remainder(size);
      Complex         *next = remainder.data();
      for (auto &[first, block] : front)
        if (first >= group.n_pivots)
          {
            for (int j = 0; j < block.cols(); ++j)
              next = std::copy_n(
                &block(group.n_pivots, j), first + j + 1 - group.n_pivots, next);
            block = block.topRows(group.n_pivots).eval();
          }
      return remainder;
    }

  } // namespace

  SharedFronts::SharedFronts(const std::vector<RankGroup> &groups,
                             Eigen::VectorXcd              remainder)
    : groups(groups)
  {
    for (const RankGroup &group : groups)
      {
        SharedFront &front =
          fronts.emplace_back(assemble_front(group, std::move(remainder)));
        for (int k = 0; k < group.n_pivots; k = group.end_of_block(k))
          eliminate_block(group, k, front);
        remainder = take_remainder(group, front);
      }
  }

  double
  SharedFronts::own_bytes(const std::vector<RankGroup> &groups)
  {
    // A front at work stands beside the message that it is made from.
    double kept = 0, at_work = 0;
    for (const RankGroup &group : groups)
      {
        const double size = group.size();
        kept += group.n_pivots * (size - group.n_pivots / 2.) / group.n_ranks;
        at_work = std::max(at_work, size * size / group.n_ranks);
      }
    return sizeof(Complex) * (kept + at_work);
  }

  void
  SharedFronts::solve(PairVector &values) const
  {
    if (groups.empty())
      return;
    const auto n = static_cast<Eigen::Index>(groups[0].places[groups[0].half()].size());
    auto       pairs =
      Eigen::Matrix2Xcd::Map(reinterpret_cast<Complex *>(values.end() - n), 2, n);
    Eigen::MatrixXcd left_over = pairs.transpose();
    solve_from(0, left_over);
    pairs = left_over.transpose();
  }

  void
  SharedFronts::solve_from(const std::size_t            number,
                           Eigen::Ref<Eigen::MatrixXcd> left_over) const
  {
    const RankGroup        &group  = groups[number];
    const std::vector<int> &places = group.places[group.half()];
    const int               n      = group.n_pivots;

    // On the way up, the right-hand side is the sum of what the ranks hold.
    Eigen::MatrixXcd all              = Eigen::MatrixXcd::Zero(group.size(), 2);
    all(places, Eigen::indexing::all) = left_over;
    Eigen::MatrixXcd rhs = all.topRows(n), forward = Eigen::MatrixXcd::Zero(n, 2),
                     backward = forward, solution = forward;
    sum_in_group(rhs, group);
    const Front &front     = fronts[number];
    const auto   rest      = front.lower_bound(n);
    const auto   of_pivots = boost::make_iterator_range(front.begin(), rest),
               of_rest     = boost::make_iterator_range(rest, front.end());
    for (const auto &[first, block] : of_pivots)
      {
        auto own = forward.middleRows(first, block.cols());
        own      = -rhs.middleRows(first, block.cols());
        transposed_product(block.topRows(first), rhs.topRows(first), own, 1);
        add_product(
          block.bottomRows(block.cols()), -own, backward.middleRows(first, block.cols()));
      }

    if (number + 1 < groups.size())
      {
        sum_in_group(forward, group);
        for (const auto &[first, block] : of_rest)
          transposed_product(block, forward, all.middleRows(first, block.cols()), 1);

        // On the way down, each rank has the whole solution of its group.
        solve_from(number + 1, all.bottomRows(group.size() - n));
        for (const auto &[first, block] : of_rest)
          add_product(block, -all.middleRows(first, block.cols()), backward);
        sum_in_group(backward, group);
      }

    for (const auto &[first, block] : of_pivots)
      {
        const auto own = backward.middleRows(first, block.cols());
        solution.middleRows(first, block.cols()) += own;
        add_product(block.topRows(first), -own, solution.topRows(first));
      }
    sum_in_group(solution, group);
    all.topRows(n) = solution;
    left_over      = all(places, Eigen::indexing::all);
  }
} // namespace savdg::internal
