#pragma once

#include <savdg/kernels/pair_kernels.h>

#include <deal.II/base/aligned_vector.h>

#include <Eigen/Core>

namespace savdg::internal
{
  /** Two complex vectors, entry by entry. */
  using PairVector = dealii::AlignedVector<ComplexPair>;

  /** @p vector as a real matrix with four rows. */
  inline Eigen::Map<Eigen::Matrix4Xd>
  parts_of(PairVector &vector)
  {
    return {reinterpret_cast<double *>(vector.data()),
            4,
            static_cast<Eigen::Index>(vector.size())};
  }

  inline Eigen::Map<const Eigen::Matrix4Xd>
  parts_of(const PairVector &vector)
  {
    return {reinterpret_cast<const double *>(vector.data()),
            4,
            static_cast<Eigen::Index>(vector.size())};
  }

  /**
   * Sets @p pairs to one or two real @p columns, and to zero in the place of a missing
   * one.
   */
  inline void
  pack(const Eigen::Ref<const Eigen::MatrixXd> &columns, PairVector &pairs)
  {
    pairs.resize_fast(columns.rows());
    for (Eigen::Index i = 0; i < columns.rows(); ++i)
      pairs[i] = ComplexPair{columns(i, 0), 0, columns.cols() > 1 ? columns(i, 1) : 0, 0};
  }

  /**
   * Sets @p columns, which has its size already, to the real parts of @p factor times
   * @p pairs.
   */
  inline void
  unpack(const Complex               factor,
         const PairVector           &pairs,
         Eigen::Ref<Eigen::MatrixXd> columns)
  {
    for (Eigen::Index i = 0; i < columns.rows(); ++i)
      for (Eigen::Index j = 0; j < columns.cols(); ++j)
        columns(i, j) =
          factor.real() * pairs[i][2 * j] - factor.imag() * pairs[i][2 * j + 1];
  }
} // namespace savdg::internal
