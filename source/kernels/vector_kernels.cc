#include <savdg/kernels/vector_kernels.h>

#include <algorithm>

#define HWY_TARGET_INCLUDE "kernels/vector_kernels.cc"
#include <savdg/kernels/lanes-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {
    /** So many independent vectors keep the arithmetic units busy. */
    constexpr int n_chains = 3;

    /** Up to n_chains vectors of each array. Entries beyond the @p end count as 0. */
    template <bool is_whole>
    struct Stretch
    {
      HWY_INLINE Lanes
      load(const double *array, const int chain) const
      {
        return load_first(length(chain), array + first + chain * n_lanes);
      }

      HWY_INLINE Lanes
      load(const ScaledArray &array, const int chain) const
      {
        const Lanes u = array.factor * load(array.u, chain);
        return array.diagonal == nullptr ? u : u * load(array.diagonal, chain);
      }

      HWY_INLINE void
      store(const Lanes values, double *array, const int chain) const
      {
        store_first(length(chain), values, array + first + chain * n_lanes);
      }

      HWY_INLINE std::size_t
                 length(const int chain) const
      {
        return is_whole ? n_lanes : end - std::min(end, first + chain * n_lanes);
      }

      std::size_t first, end;
    };

    template <typename Work>
    HWY_INLINE void
    for_each_stretch(const std::size_t size, const Work &work)
    {
      std::size_t first = 0;
      for (; first + n_chains * n_lanes <= size; first += n_chains * n_lanes)
        work(Stretch<true>{first, size});
      if (first < size)
        work(Stretch<false>{first, size});
    }

    /** The sums over all entries of the @p n vectors that @p terms gives for a chain. */
    template <std::size_t n, typename Terms>
    HWY_INLINE std::array<double, n>
               sums_over_entries(const std::size_t size, const Terms &terms)
    {
      Lanes sums[n];
      std::fill_n(sums, n, hn::Zero(doubles));
      for_each_stretch(size, [&](const auto stretch) {
        Lanes of_chains[n_chains][n];
#pragma GCC unroll 3
        for (int c = 0; c < n_chains; ++c)
          terms(stretch, c, of_chains[c]);
#pragma GCC unroll 2
        for (std::size_t j = 0; j < n; ++j)
          sums[j] += of_chains[0][j] + of_chains[1][j] + of_chains[2][j];
      });
      std::array<double, n> totals{};
#pragma GCC unroll 2
      for (std::size_t j = 0; j < n; ++j)
        totals[j] = sum_of_lanes(sums[j]);
      return totals;
    }

    /** A polynomial and its points as plain values, which can stay in registers. */
    struct Diagonal
    {
      Diagonal(const PolynomialPower &p, const double *points)
        : points(points)
        , center(p.center)
        , coefficients(p.coefficients.data())
        , degree(p.coefficients.size() - 1)
        , power(p.power)
      {
      }

      template <typename Stretch>
      HWY_INLINE void
      evaluate(const Stretch &stretch, Lanes *values) const
      {
#pragma GCC unroll 3
        for (int c = 0; c < n_chains; ++c)
          values[c] = hn::Set(doubles, coefficients[degree]);
        if (degree > 0)
          {
            Lanes x[n_chains];
#pragma GCC unroll 3
            for (int c = 0; c < n_chains; ++c)
              x[c] = stretch.load(points, c) - center;
            for (std::size_t j = degree; j-- > 0;)
#pragma GCC unroll 3
              for (int c = 0; c < n_chains; ++c)
                values[c] = coefficients[j] + values[c] * x[c];
          }
        if (power > 0)
          return;
#pragma GCC unroll 3
        for (int c = 0; c < n_chains; ++c)
          {
            const Lanes base = power == -1 ? values[c] : values[c] * values[c];
            values[c] =
              hn::IfThenZeroElse(base == hn::Zero(doubles), hn::Set(doubles, 1) / base);
          }
      }

      const double *points;
      double        center;
      const double *coefficients;
      std::size_t   degree;
      int           power;
    };

    /** Combinations of the same few arrays, so that each is loaded once for all. */
    struct SharedArrays
    {
      explicit SharedArrays(const std::vector<ArraySum> &combinations)
      {
        for (const ArraySum &terms : combinations)
          {
            Weights &own = weights.emplace_back();
            for (const auto &[weight, u] : terms)
              {
                const std::size_t j =
                  std::find(arrays.begin(), arrays.end(), u) - arrays.begin();
                if (j == arrays.size())
                  arrays.push_back(u);
                own.of_array.at(j) += weight;
                own.n_used = std::max(own.n_used, j + 1);
              }
          }
      }

      struct Weights
      {
        std::array<double, VectorKernels::most_arrays> of_array{};

        /** The later weights are 0, as half of them are for differences in time. */
        std::size_t n_used = 0;
      };

      std::vector<const double *> arrays;
      std::vector<Weights>        weights;
    };

    /** Adds to two of the @p totals for each combination of at most @p n arrays. */
    template <std::size_t n>
    HWY_FLATTEN HWY_NOINLINE void
    add_squares(const SharedArrays &shared,
                const Diagonal      diagonal,
                const std::size_t   size,
                Lanes *HWY_RESTRICT totals)
    {
      if constexpr (n > 1)
        if (shared.arrays.size() < n)
          return add_squares<n - 1>(shared, diagonal, size, totals);

      std::array<const double *, n> arrays{};
      std::copy_n(shared.arrays.begin(), n, arrays.begin());
      for_each_stretch(size, [&](const auto stretch) {
        Lanes factors[n_chains], values[n][n_chains];
        diagonal.evaluate(stretch, factors);
#pragma GCC unroll 7
        for (std::size_t j = 0; j < n; ++j)
#pragma GCC unroll 3
          for (int c = 0; c < n_chains; ++c)
            values[j][c] = stretch.load(arrays[j], c);

        Lanes *total = totals;
        for (const auto &[weights, n_used] : shared.weights)
          {
            Lanes w[n_chains];
#pragma GCC unroll 7
            for (std::size_t j = 0; j < n; ++j)
              {
                if (j > 0 && j >= n_used)
                  break;
#pragma GCC unroll 3
                for (int c = 0; c < n_chains; ++c)
                  w[c] =
                    j == 0 ? weights[j] * values[j][c] : w[c] + weights[j] * values[j][c];
              }
#pragma GCC unroll 3
            for (int c = 0; c < n_chains; ++c)
              w[c] *= w[c];
            *total++ += w[0] + w[1] + w[2];
            *total++ += factors[0] * w[0] + factors[1] * w[1] + factors[2] * w[2];
          }
      });
    }

    struct Vectors : VectorKernels
    {
      HWY_FLATTEN void
      sum_up(const ArraySum &terms, const std::size_t size, double *sum) const override
      {
        for_each_stretch(size, [&](const auto stretch) {
          Lanes sums[n_chains] = {
            hn::Zero(doubles), hn::Zero(doubles), hn::Zero(doubles)};
          for (const auto &[weight, u] : terms)
#pragma GCC unroll 3
            for (int c = 0; c < n_chains; ++c)
              sums[c] += weight * stretch.load(u, c);
#pragma GCC unroll 3
          for (int c = 0; c < n_chains; ++c)
            stretch.store(sums[c], sum, c);
        });
      }

      HWY_FLATTEN void
      evaluate(const PolynomialPower &p,
               const double          *points,
               const std::size_t      size,
               double                *result) const override
      {
        const Diagonal diagonal(p, points);
        for_each_stretch(size, [&](const auto stretch) {
          Lanes values[n_chains];
          diagonal.evaluate(stretch, values);
#pragma GCC unroll 3
          for (int c = 0; c < n_chains; ++c)
            stretch.store(values[c], result, c);
        });
      }

      std::vector<std::array<double, 2>>
      squared_norms(const std::vector<ArraySum> &combinations,
                    const PolynomialPower       &p,
                    const double                *points,
                    const std::size_t            size) const override
      {
        std::vector<std::array<double, 2>> norms(combinations.size());
        if (size == 0)
          return norms;
        Buffer<Lanes> memory(2 * norms.size());
        Lanes        *totals = memory.data();
        add_squares<most_arrays>(
          SharedArrays(combinations), Diagonal(p, points), size, totals);
        for (std::size_t i = 0; i < norms.size(); ++i)
          norms[i] = {sum_of_lanes(totals[2 * i]), sum_of_lanes(totals[2 * i + 1])};
        return norms;
      }

      HWY_FLATTEN std::array<double, 2>
                  stage_products(const ScaledArray b,
                                 const ScaledArray x,
                                 const ScaledArray y,
                                 const double     *u0,
                                 const std::size_t size) const override
      {
        return sums_over_entries<2>(
          size, [&](const auto stretch, const int c, Lanes *terms) {
            terms[0] = stretch.load(b, c) * (stretch.load(x, c) - stretch.load(u0, c));
            terms[1] = stretch.load(b, c) * stretch.load(y, c);
          });
      }

      HWY_FLATTEN double
      extrapolate(const ScaledArray x,
                  const ScaledArray y,
                  const double     *u0,
                  const double      w,
                  const std::size_t size,
                  double           *u) const override
      {
        return sums_over_entries<1>(
          size, [&](const auto stretch, const int c, Lanes *terms) {
            const Lanes before = stretch.load(u0, c),
                        after  = w * (stretch.load(x, c) + stretch.load(y, c)) +
                                (1 - w) * before;
            stretch.store(after, u, c);
            terms[0] = (after - before) * (after - before);
          })[0];
      }

      HWY_FLATTEN std::array<double, 2>
                  precise_product(const double     *a,
                                  const double     *b,
                                  const std::size_t size) const override
      {
        // Adding this number and taking it away rounds to a multiple of 2^-26. Products
        // of two such numbers are exact, and so are all their sums, which stay below 2.
        constexpr double rounder = 1.5 * (1 << 26);
        return sums_over_entries<2>(
          size, [&](const auto stretch, const int c, Lanes *terms) {
            const Lanes x = stretch.load(a, c), rounded_x = (rounder + x) - rounder,
                        y = stretch.load(b, c), rounded_y = (rounder + y) - rounder;
            terms[0] = rounded_x * rounded_y;
            terms[1] = rounded_x * (y - rounded_y) + (x - rounded_x) * y;
          });
      }
    };
  } // namespace

  const VectorKernels &
  vectors()
  {
    static constexpr Vectors kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::VectorKernels &
savdg::internal::vector_kernels(const InstructionSet set)
{
  return version_for<VectorKernels>(set, SAVDG_VERSIONS_OF(vectors));
}
#endif
