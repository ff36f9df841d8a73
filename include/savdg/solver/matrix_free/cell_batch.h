#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/kernels/operator_kernels.h>

#include <vector>

namespace savdg::internal
{
  /** Pairs in the order of batches, which cells_per_batch() describes. */
  template <typename Number>
  using BatchVector = dealii::AlignedVector<Pair<Number>>;

  /**
   * Sets @p batches to @p factor times @p pairs, which has @p n_points entries a cell,
   * and to zero on a spare cell.
   */
  void
  to_batches(const PairVector   &pairs,
             std::size_t         n_points,
             double              factor,
             BatchVector<float> &batches);

  /** The reverse. @p pairs has its size already. */
  void
  from_batches(const BatchVector<float> &batches,
               std::size_t               n_points,
               double                    factor,
               PairVector               &pairs);

  /**
   * @p factor times @p by_cell, which has a column for each cell, in the order of
   * batches. A spare cell gets @p spare, and so do four entries at the end, into which
   * the kernels may read.
   */
  template <typename Number>
  std::vector<Number>
  in_batches(const Eigen::Ref<const Eigen::MatrixXd> &by_cell,
             const double                             factor,
             const double                             spare)
  {
    const Eigen::Index  n = cells_per_batch<Number>(instruction_set());
    std::vector<Number> numbers((by_cell.cols() + n - 1) / n * n * by_cell.rows() + 4,
                                spare);
    for (Eigen::Index cell = 0; cell < by_cell.cols(); ++cell)
      for (Eigen::Index i = 0; i < by_cell.rows(); ++i)
        numbers[(cell / n * by_cell.rows() + i) * n + cell % n] =
          factor * by_cell(i, cell);
    return numbers;
  }
} // namespace savdg::internal
