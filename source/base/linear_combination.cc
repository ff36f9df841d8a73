#include <savdg/base/lanes.h>
#include <savdg/base/linear_combination.h>

namespace savdg::internal
{
  namespace
  {
    /** So many SIMD vectors at once keep the arithmetic units busy. */
    constexpr Eigen::Index n_chains = 4, stretch = n_chains * n_lanes;

    /** Sets @p sums to the entries of a combination from @p first on. */
    SAVDG_SIMD_INLINE void
    sum_stretch(const Combination &terms, const Eigen::Index first, Lanes *sums)
    {
#pragma GCC unroll 4
      for (int c = 0; c < n_chains; ++c)
        sums[c] = Lanes{};
      for (const auto &[weight, u] : terms)
#pragma GCC unroll 4
        for (int c = 0; c < n_chains; ++c)
          sums[c] += weight * as_lanes(u->data() + first)[c];
    }

    double
    entry_of(const Combination &terms, const Eigen::Index i)
    {
      double sum = 0;
      for (const auto &[weight, u] : terms)
        sum += weight * (*u)[i];
      return sum;
    }

    SAVDG_SIMD_CLONES void
    sum_stretches(const Combination &terms, const Eigen::Index end, double *sum)
    {
      for (Eigen::Index first = 0; first < end; first += stretch)
        {
          Lanes sums[n_chains];
          sum_stretch(terms, first, sums);
#pragma GCC unroll 4
          for (int c = 0; c < n_chains; ++c)
            as_lanes(sum + first)[c] = sums[c];
        }
    }

    /** Adds to two of the @p totals for each combination. */
    SAVDG_SIMD_CLONES void
    square_stretches(const std::vector<Combination> &combinations,
                     const DiagonalPolynomial       &diagonal,
                     const Eigen::Index              end,
                     Lanes                          *totals)
    {
      const std::vector<double> &coefficients = diagonal.coefficients;
      for (Eigen::Index first = 0; first < end; first += stretch)
        {
          Lanes factors[n_chains];
#pragma GCC unroll 4
          for (int c = 0; c < n_chains; ++c)
            factors[c] = coefficients.back() - Lanes{};
          for (std::size_t power = coefficients.size() - 1; power-- > 0;)
#pragma GCC unroll 4
            for (int c = 0; c < n_chains; ++c)
              factors[c] = factors[c] * (as_lanes(diagonal.points->data() + first)[c] -
                                         diagonal.center) +
                           coefficients[power];

          if (diagonal.is_inverse_squared)
#pragma GCC unroll 4
            for (int c = 0; c < n_chains; ++c)
              factors[c] = 1 / (factors[c] * factors[c]);

          for (std::size_t i = 0; i < combinations.size(); ++i)
            {
              Lanes w[n_chains], plain{}, scaled{};
              sum_stretch(combinations[i], first, w);
#pragma GCC unroll 4
              for (int c = 0; c < n_chains; ++c)
                {
                  const Lanes square = w[c] * w[c];
                  plain += square;
                  scaled += factors[c] * square;
                }
              totals[2 * i] += plain;
              totals[2 * i + 1] += scaled;
            }
        }
    }
  } // namespace

  void
  sum_up(const Combination &terms, Eigen::VectorXd &sum)
  {
    resize_on_large_pages(sum, terms.at(0).u->size());
    const Eigen::Index end = sum.size() / stretch * stretch;
    sum_stretches(terms, end, sum.data());
    for (Eigen::Index i = end; i < sum.size(); ++i)
      sum[i] = entry_of(terms, i);
  }

  Eigen::Matrix2Xd
  squared_norms(const std::vector<Combination> &combinations,
                const DiagonalPolynomial       &diagonal)
  {
    const auto         n    = static_cast<Eigen::Index>(combinations.size());
    const Eigen::Index size = combinations.at(0).at(0).u->size(),
                       end  = size / stretch * stretch;

    Eigen::MatrixXd by_lane = Eigen::MatrixXd::Zero(n_lanes, 2 * n);
    square_stretches(combinations, diagonal, end, as_lanes(by_lane.data()));
    Eigen::Matrix2Xd totals = by_lane.colwise().sum().reshaped(2, n);

    for (Eigen::Index i = end; i < size; ++i)
      {
        double factor = diagonal.coefficients.back();
        for (std::size_t power = diagonal.coefficients.size() - 1; power-- > 0;)
          factor = factor * ((*diagonal.points)[i] - diagonal.center) +
                   diagonal.coefficients[power];
        if (diagonal.is_inverse_squared)
          factor = 1 / (factor * factor);
        for (Eigen::Index j = 0; j < n; ++j)
          totals.col(j) +=
            std::pow(entry_of(combinations[j], i), 2) * Eigen::Vector2d(1, factor);
      }
    return totals;
  }
} // namespace savdg::internal
