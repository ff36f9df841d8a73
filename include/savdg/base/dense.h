#pragma once

#include <Eigen/Core>

namespace savdg::internal
{
  // Dense algebra by BLAS and LAPACK, which use the SIMD of the machine that they run on.
  // Eigen only has that of the oldest machine that the binary must serve.

  /** Sets @p result to @p left^T @p right, plus @p keep times what it held. */
  void
  transposed_product(const Eigen::Ref<const Eigen::MatrixXd> &left,
                     const Eigen::Ref<const Eigen::MatrixXd> &right,
                     Eigen::Ref<Eigen::MatrixXd>              result,
                     double                                   keep = 0);

  /** The transposed product of complex matrices, without conjugation. */
  void
  transposed_product(const Eigen::Ref<const Eigen::MatrixXcd> &left,
                     const Eigen::Ref<const Eigen::MatrixXcd> &right,
                     Eigen::Ref<Eigen::MatrixXcd>              result,
                     double                                    keep = 0);

  /** Adds @p left @p right to @p result. */
  void
  add_product(const Eigen::Ref<const Eigen::MatrixXcd> &left,
              const Eigen::Ref<const Eigen::MatrixXcd> &right,
              Eigen::Ref<Eigen::MatrixXcd>              result);

  /**
   * Replaces @p columns by the solutions, and @p matrix by its LU factors. If it is
   * singular, they are not finite.
   */
  void
  solve_in_place(Eigen::Ref<Eigen::MatrixXcd> matrix,
                 Eigen::Ref<Eigen::MatrixXcd> columns);
} // namespace savdg::internal
