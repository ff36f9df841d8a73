#include <savdg/kernels/vector_kernels.h>

#include <algorithm>

#define HWY_TARGET_INCLUDE "kernels/vector_kernels.cc"
#include <savdg/kernels/simd/lanes-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {
    /** Three consecutive vectors. They are independent, and so keep the processor busy.
     */
    struct Chains
    {
      static constexpr std::size_t length = 3 * n_lanes;

      HWY_INLINE static Chains
      all(const double number)
      {
        const Lanes lanes = hn::Set(doubles, number);
        return {lanes, lanes, lanes};
      }

      HWY_INLINE Chains
      operator+(const Chains other) const
      {
        return {a + other.a, b + other.b, c + other.c};
      }

      HWY_INLINE Chains
      operator-(const Chains other) const
      {
        return {a - other.a, b - other.b, c - other.c};
      }

      HWY_INLINE Chains
      operator*(const Chains other) const
      {
        return {a * other.a, b * other.b, c * other.c};
      }

      HWY_INLINE Lanes
      sum() const
      {
        return a + b + c;
      }

      Lanes a, b, c;
    };

    /** The entries of each array that fill one Chains. Those beyond the end count as 0.
     */
    template <bool is_whole>
    struct Stretch
    {
      HWY_INLINE Chains
      operator()(const double *array) const
      {
        const double *from = array + first;
        return {load_first(length(0), from),
                load_first(length(1), from + n_lanes),
                load_first(length(2), from + 2 * n_lanes)};
      }

      HWY_INLINE Chains
      operator()(const ScaledArray &array) const
      {
        const Chains u = Chains::all(array.factor) * (*this)(array.u);
        return array.diagonal == nullptr ? u : u * (*this)(array.diagonal);
      }

      HWY_INLINE void
      store(const Chains values, double *array) const
      {
        store_first(length(0), values.a, array + first);
        store_first(length(1), values.b, array + first + n_lanes);
        store_first(length(2), values.c, array + first + 2 * n_lanes);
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
      for (; first + Chains::length <= size; first += Chains::length)
        work(Stretch<true>{first, size});
      if (first < size)
        work(Stretch<false>{first, size});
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
      HWY_INLINE Chains
      on(const Stretch &stretch) const
      {
        Chains p = Chains::all(coefficients[degree]);
        if (degree > 0)
          {
            const Chains x = stretch(points) - Chains::all(center);
            for (std::size_t j = degree; j-- > 0;)
              p = p * x + Chains::all(coefficients[j]);
          }
        if (power > 0)
          return p;
        if (power == -2)
          p = p * p;
        return {inverse(p.a), inverse(p.b), inverse(p.c)};
      }

      HWY_INLINE static Lanes
      inverse(const Lanes x)
      {
        return hn::IfThenZeroElse(x == hn::Zero(doubles), hn::Set(doubles, 1) / x);
      }

      const double *points;
      double        center;
      const double *coefficients;
      std::size_t   degree;
      int           power;
    };

    /**
     * For the combination w of at most @p n @p terms, adds the sum of w[i]^2 to
     * totals[0], and that of diagonal[i] w[i]^2 to totals[1]. It takes @p size entries
     * from @p first on, with which the @p diagonal starts.
     */
    template <bool has_diagonal, std::size_t n = VectorKernels::most_terms>
    HWY_FLATTEN HWY_NOINLINE void
    add_squares(const ArraySum   &terms,
                const double     *diagonal,
                const std::size_t first,
                const std::size_t size,
                Lanes            *totals)
    {
      if constexpr (n > 1)
        if (terms.size() < n)
          return add_squares<has_diagonal, n - 1>(terms, diagonal, first, size, totals);

      const Weighted<double> *term  = terms.data();
      Chains                  plain = Chains::all(0), scaled = plain;
      for_each_stretch(size, [&](const auto stretch) {
        Chains w = Chains::all(term[0].weight) * stretch(term[0].u + first);
#pragma GCC unroll 6
        for (std::size_t j = 1; j < n; ++j)
          w = w + Chains::all(term[j].weight) * stretch(term[j].u + first);
        plain = plain + w * w;
        if constexpr (has_diagonal)
          scaled = scaled + stretch(diagonal) * (w * w);
      });
      totals[0] += plain.sum();
      totals[1] += scaled.sum();
    }

    struct Vectors : VectorKernels
    {
      HWY_FLATTEN void
      sum_up(const ArraySum &terms, const std::size_t size, double *result) const override
      {
        for_each_stretch(size, [&](const auto stretch) {
          Chains sum = Chains::all(0);
          for (const auto &[weight, u] : terms)
            sum = sum + Chains::all(weight) * stretch(u);
          stretch.store(sum, result);
        });
      }

      HWY_FLATTEN void
      evaluate(const PolynomialPower &p,
               const double          *points,
               const std::size_t      size,
               double                *values) const override
      {
        const Diagonal diagonal(p, points);
        for_each_stretch(
          size, [&](const auto stretch) { stretch.store(diagonal.on(stretch), values); });
      }

      std::vector<std::array<double, 2>>
      squared_norms(const std::vector<ArraySum> &combinations,
                    const PolynomialPower       &p,
                    const double                *points,
                    const std::size_t            size) const override
      {
        // A block of all arrays stays in the first-level cache while the combinations
        // take their turns.
        constexpr std::size_t block = 384;
        HWY_ALIGN double      diagonal[block];
        Buffer<Lanes>         memory(2 * combinations.size());
        Lanes                *totals = memory.data();
        for (std::size_t first = 0; first < size; first += block)
          {
            const std::size_t n = std::min(block, size - first);
            if (points != nullptr)
              evaluate(p, points + first, n, diagonal);
            for (std::size_t i = 0; i < combinations.size(); ++i)
              (points != nullptr ?
                 add_squares<true> :
                 add_squares<false>)(combinations[i], diagonal, first, n, totals + 2 * i);
          }

        std::vector<std::array<double, 2>> norms(combinations.size());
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
        Lanes b_x = hn::Zero(doubles), b_y = b_x;
        for_each_stretch(size, [&](const auto stretch) {
          b_x += (stretch(b) * (stretch(x) - stretch(u0))).sum();
          b_y += (stretch(b) * stretch(y)).sum();
        });
        return {sum_of_lanes(b_x), sum_of_lanes(b_y)};
      }

      HWY_FLATTEN double
      extrapolate(const ScaledArray x,
                  const ScaledArray y,
                  const double     *u0,
                  const double      w,
                  const std::size_t size,
                  double           *u) const override
      {
        Lanes squares = hn::Zero(doubles);
        for_each_stretch(size, [&](const auto stretch) {
          const Chains before = stretch(u0),
                       after  = Chains::all(w) * (stretch(x) + stretch(y)) +
                               Chains::all(1 - w) * before;
          stretch.store(after, u);
          squares += ((after - before) * (after - before)).sum();
        });
        return sum_of_lanes(squares);
      }

      HWY_FLATTEN std::array<double, 2>
                  precise_product(const double     *a,
                                  const double     *b,
                                  const std::size_t size) const override
      {
        // Adding this number and taking it away rounds to a multiple of 2^-26. Products
        // of two such numbers are exact, and so are all their sums, which stay below 2.
        const Chains rounder = Chains::all(1.5 * (1 << 26));
        Lanes        coarse = hn::Zero(doubles), fine = coarse;
        for_each_stretch(size, [&](const auto stretch) {
          const Chains x = stretch(a), rounded_x = (x + rounder) - rounder,
                       y = stretch(b), rounded_y = (y + rounder) - rounder;
          coarse += (rounded_x * rounded_y).sum();
          fine += (rounded_x * (y - rounded_y) + (x - rounded_x) * y).sum();
        });
        return {sum_of_lanes(coarse), sum_of_lanes(fine)};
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
