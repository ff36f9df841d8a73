#pragma once

#include <savdg/base/vectors.h>
#include <savdg/kernels/vector_kernels.h>

#include <vector>

namespace savdg::internal
{
  using Combination = std::vector<Weighted<Eigen::VectorXd>>;

  /** Sets @p sum in one pass through memory. */
  void
  sum_up(const Combination &terms, Eigen::VectorXd &sum);

  template <typename Basis>
  void
  sum_up(const std::vector<Weighted<InBasis<Basis>>> &terms, InBasis<Basis> &sum)
  {
    Combination plain;
    for (const auto &[weight, u] : terms)
      plain.push_back({weight, &u->entries});
    sum_up(plain, sum.entries);
  }

  /** A diagonal matrix: a polynomial at some points. */
  struct DiagonalPolynomial
  {
    /** Sets @p values to the whole diagonal. */
    void
    evaluate(Eigen::VectorXd &values) const;

    const Eigen::VectorXd *points     = nullptr;
    PolynomialPower        polynomial = {};
  };

  /**
   * A column for each of the @p combinations w, with the sums w^T w and w^T @p diagonal w
   * over this rank's entries. They all take one pass through memory, and no w is stored.
   */
  Eigen::Matrix2Xd
  squared_norms(const std::vector<Combination> &combinations,
                const DiagonalPolynomial       &diagonal = {});
} // namespace savdg::internal
