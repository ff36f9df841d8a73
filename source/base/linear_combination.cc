#include <savdg/base/lanes.h>
#include <savdg/base/linear_combination.h>

#include <deal.II/base/exceptions.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    /** So many SIMD vectors at once keep the arithmetic units busy. */
    constexpr Eigen::Index n_chains = 3, stretch = n_chains * n_lanes;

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

    /** A DiagonalPolynomial as plain values, which can stay in registers. */
    struct DiagonalStretches
    {
      explicit DiagonalStretches(const DiagonalPolynomial &diagonal)
        : points(diagonal.points == nullptr ? nullptr : diagonal.points->data())
        , center(diagonal.center)
        , coefficients(diagonal.coefficients.data())
        , degree(diagonal.coefficients.size() - 1)
        , power(diagonal.power)
      {
      }

      /** Sets @p values to the entries from @p first on. */
      SAVDG_SIMD_INLINE void
      evaluate(const Eigen::Index first, Lanes *values) const
      {
        static_assert(n_chains == 3, "GCC does not unroll a loop over them here");
        const Lanes leading = coefficients[degree] - Lanes{};
        values[0]           = leading;
        values[1]           = leading;
        values[2]           = leading;
        for (std::size_t j = degree; j-- > 0;)
          {
            const Lanes *x = as_lanes(points + first);
            values[0]      = values[0] * (x[0] - center) + coefficients[j];
            values[1]      = values[1] * (x[1] - center) + coefficients[j];
            values[2]      = values[2] * (x[2] - center) + coefficients[j];
          }
        if (power > 0)
          return;
#pragma GCC unroll 4
        for (int c = 0; c < n_chains; ++c)
          {
            const Lanes base = power == -1 ? values[c] : values[c] * values[c];
            values[c]        = base == 0 ? base : 1 / base;
          }
      }

      const double *points;
      double        center;
      const double *coefficients;
      std::size_t   degree;
      int           power;
    };

    SAVDG_SIMD_CLONES void
    evaluate_stretches(const DiagonalStretches diagonal,
                       const Eigen::Index      end,
                       double                 *result)
    {
      for (Eigen::Index first = 0; first < end; first += stretch)
        {
          Lanes values[n_chains];
          diagonal.evaluate(first, values);
#pragma GCC unroll 4
          for (int c = 0; c < n_chains; ++c)
            as_lanes(result + first)[c] = values[c];
        }
    }

    /** Combinations of the same few vectors, so that each is loaded once for all. */
    struct SharedVectors
    {
      static constexpr Eigen::Index most = 7;

      explicit SharedVectors(const std::vector<Combination> &combinations)
        : weights(
            Eigen::MatrixXd::Zero(most, static_cast<Eigen::Index>(combinations.size())))
      {
        for (Eigen::Index i = 0; i < weights.cols(); ++i)
          for (const auto &[weight, u] : combinations[i])
            {
              const auto row =
                std::find(entries.begin(), entries.end(), u->data()) - entries.begin();
              if (entries.begin() + row == entries.end())
                entries.push_back(u->data());
              AssertThrow(row < most, dealii::ExcNotImplemented());
              weights(row, i) += weight;
            }
      }

      std::vector<const double *> entries;

      /** A row for each vector, a column for each combination. */
      Eigen::MatrixXd weights;
    };

    /** Adds to two of the @p totals for each combination. It takes @p n vectors at most.
     */
    template <std::size_t n>
    SAVDG_SIMD_CLONES void
    square_stretches(const SharedVectors    &vectors,
                     const DiagonalStretches diagonal,
                     const Eigen::Index      end,
                     Lanes                  *totals)
    {
      if constexpr (n > 1)
        if (vectors.entries.size() < n)
          return square_stretches<n - 1>(vectors, diagonal, end, totals);

      // Copies, since the compiler takes each store to the totals to change the
      // originals.
      std::array<const double *, n> entries{};
      std::copy_n(vectors.entries.begin(), n, entries.begin());
      const double *const all_weights    = vectors.weights.data();
      const Eigen::Index  n_combinations = vectors.weights.cols();
      for (Eigen::Index first = 0; first < end; first += stretch)
        {
          Lanes factors[n_chains];
          diagonal.evaluate(first, factors);

          Lanes values[n][n_chains];
#pragma GCC unroll 7
          for (std::size_t j = 0; j < n; ++j)
#pragma GCC unroll 4
            for (int c = 0; c < n_chains; ++c)
              values[j][c] = as_lanes(entries[j] + first)[c];

          for (Eigen::Index i = 0; i < n_combinations; ++i)
            {
              const double *weights = all_weights + i * SharedVectors::most;
              Lanes         plain{}, scaled{};
#pragma GCC unroll 4
              for (int c = 0; c < n_chains; ++c)
                {
                  Lanes w = weights[0] * values[0][c];
#pragma GCC unroll 7
                  for (std::size_t j = 1; j < n; ++j)
                    w += weights[j] * values[j][c];
                  plain += w * w;
                  scaled += factors[c] * (w * w);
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

  double
  DiagonalPolynomial::operator[](const Eigen::Index i) const
  {
    double value = coefficients.back();
    for (std::size_t j = coefficients.size() - 1; j-- > 0;)
      value = value * ((*points)[i] - center) + coefficients[j];
    return power > 0 || value == 0 ? value : 1 / (power == -1 ? value : value * value);
  }

  void
  DiagonalPolynomial::evaluate(Eigen::VectorXd &values) const
  {
    resize_on_large_pages(values, points->size());
    const Eigen::Index end = values.size() / stretch * stretch;
    evaluate_stretches(DiagonalStretches(*this), end, values.data());
    for (Eigen::Index i = end; i < values.size(); ++i)
      values[i] = (*this)[i];
  }

  Eigen::Matrix2Xd
  squared_norms(const std::vector<Combination> &combinations,
                const DiagonalPolynomial       &diagonal)
  {
    const auto         n    = static_cast<Eigen::Index>(combinations.size());
    const Eigen::Index size = combinations.at(0).at(0).u->size(),
                       end  = size / stretch * stretch;

    Eigen::MatrixXd by_lane = Eigen::MatrixXd::Zero(n_lanes, 2 * n);
    square_stretches<SharedVectors::most>(SharedVectors(combinations),
                                          DiagonalStretches(diagonal),
                                          end,
                                          as_lanes(by_lane.data()));
    Eigen::Matrix2Xd totals = by_lane.colwise().sum().reshaped(2, n);

    for (Eigen::Index i = end; i < size; ++i)
      for (Eigen::Index j = 0; j < n; ++j)
        totals.col(j) +=
          std::pow(entry_of(combinations[j], i), 2) * Eigen::Vector2d(1, diagonal[i]);
    return totals;
  }
} // namespace savdg::internal
