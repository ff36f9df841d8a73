#include <savdg/kernels/formula_kernels.h>

#include <cmath>
#include <limits>

#define HWY_TARGET_INCLUDE "kernels/formula_kernels.cc"
#include <savdg/kernels/simd/lanes-inl.h>

// This must come after lanes-inl.h has included Highway for the present set.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {
    /**
     * The logarithms of normal positive numbers. With x = 2^e m and z = (m - 1)/(m + 1),
     *
     *     log x = e log 2 + 2 (z + z^3/3 + z^5/5 + ...).
     *
     * Highway's Log() is slower: its one chain of operations is too long for the
     * processor to overlap with the next. Here it is cut into two loops.
     */
    HWY_INLINE void
    logarithms(const Lanes *x, const std::size_t n_vectors, Lanes *HWY_RESTRICT result)
    {
      constexpr hn::RebindToUnsigned<decltype(doubles)> integers;
      const auto bits_of = [&](const double number) {
        return hn::BitCast(integers, hn::Set(doubles, number));
      };

      Lanes exponents[FormulaKernels::longest_row / n_lanes];
      for (std::size_t i = 0; i < n_vectors; ++i)
        {
          // The bits of m, between sqrt(1/2) and sqrt(2), are those of x with another
          // exponent.
          const auto bits = hn::BitCast(integers, x[i]);
          const auto biased_exponent =
            hn::ShiftRight<52>(bits + (bits_of(1) - bits_of(M_SQRT1_2)));
          const Lanes m =
            hn::BitCast(doubles, bits + bits_of(1) - hn::ShiftLeft<52>(biased_exponent));
          result[i] = (m - 1.) / (1. + m);

          // A whole number in the last bits of 2^52 is added to that.
          exponents[i] = hn::BitCast(doubles, hn::Or(biased_exponent, bits_of(0x1p52))) -
                         (0x1p52 + 1023);
        }

      // |z| is below 0.172, so the terms beyond z^19 are lost in the rounding.
      for (std::size_t i = 0; i < n_vectors; ++i)
        {
          const Lanes z = result[i], z2 = z * z, z4 = z2 * z2, z8 = z4 * z4;
          const Lanes low  = (2. / 3 + 2. / 5 * z2) + z4 * (2. / 7 + 2. / 9 * z2),
                      high = (2. / 11 + 2. / 13 * z2) + z4 * (2. / 15 + 2. / 17 * z2) +
                             2. / 19 * z8;
          result[i] = (M_LN2 * exponents[i] + z * z2 * (low + z8 * high)) + 2. * z;
        }
    }

    /** Four consecutive vectors. Their chains of operations overlap, and they share the
     * loop over the coefficients. */
    struct FourVectors
    {
      HWY_INLINE static FourVectors
      from(const Lanes *row)
      {
        return {row[0], row[1], row[2], row[3]};
      }

      HWY_INLINE static FourVectors
      all(const double number)
      {
        const Lanes lanes = hn::Set(doubles, number);
        return {lanes, lanes, lanes, lanes};
      }

      HWY_INLINE FourVectors
      times_plus(const FourVectors factor, const FourVectors summand) const
      {
        return {a * factor.a + summand.a,
                b * factor.b + summand.b,
                c * factor.c + summand.c,
                d * factor.d + summand.d};
      }

      /** The polynomial of this @p degree, with @p lowest in place of its first
       * coefficient. */
      HWY_INLINE FourVectors
      horner(const double     *coefficients,
             const std::size_t degree,
             const FourVectors lowest) const
      {
        if (degree == 0)
          return lowest;
        FourVectors sum = all(coefficients[degree]);
        for (std::size_t power = degree - 1; power > 0; --power)
          sum = sum.times_plus(*this, all(coefficients[power]));
        return sum.times_plus(*this, lowest);
      }

      Lanes a, b, c, d;
    };

    template <bool has_b, bool has_c>
    HWY_NOINLINE void
    add_polynomials(const RowInstruction &instruction,
                    const std::size_t     n,
                    double *const        *rows)
    {
      const auto row = [&](const int i) {
        return as_lanes(rows[instruction.arguments[i]]);
      };
      const Lanes      *a = row(0), *b = row(1), *c = row(2);
      Lanes            *result = as_lanes(rows[instruction.result]);
      const double     *p = instruction.p.data(), *q = instruction.q.data();
      const std::size_t p_degree = instruction.p.size() - 1,
                        q_degree = instruction.q.size() - 1;
      for (std::size_t i = 0; i * n_lanes < n; i += 4)
        {
          // GCC would write a const x to the stack, which doubles the stores.
          FourVectors x   = FourVectors::from(a + i);
          FourVectors sum = FourVectors::all(p[0]);
          if constexpr (has_c)
            sum = {sum.a + c[i], sum.b + c[i + 1], sum.c + c[i + 2], sum.d + c[i + 3]};
          sum = x.horner(p, p_degree, sum);
          if constexpr (has_b)
            sum = x.horner(q, q_degree, FourVectors::all(q[0]))
                    .times_plus(FourVectors::from(b + i), sum);
          result[i]     = sum.a;
          result[i + 1] = sum.b;
          result[i + 2] = sum.c;
          result[i + 3] = sum.d;
        }
    }

    /** The first @p n entries of the rows of one instruction. */
    struct Operands
    {
      static_assert(n_lanes <= FormulaKernels::most_lanes);

      /** Sets the result to @p f of the arguments, vector by vector. */
      template <typename Function>
      HWY_INLINE void
      map(const Function &f) const
      {
#pragma GCC unroll 4
        for (std::size_t i = 0; i < n_vectors; ++i)
          as_lanes(result)[i] = f(as_lanes(a)[i], as_lanes(b)[i]);
      }

      /** For a SIMD function that is right only between @p low and @p high: an argument
       * outside, or a NaN, gets the instruction's own value. */
      HWY_INLINE void
      redo_outside(const double low, const double high) const
      {
        auto are_inside = hn::FirstN(doubles, n_lanes);
#pragma GCC unroll 4
        for (std::size_t i = 0; i < n_vectors; ++i)
          are_inside = hn::And(are_inside,
                               hn::And(as_lanes(a)[i] > hn::Set(doubles, low),
                                       as_lanes(a)[i] < hn::Set(doubles, high)));
        if (!hn::AllTrue(doubles, are_inside))
          for (std::size_t i = 0; i < n; ++i)
            if (!(a[i] > low && a[i] < high))
              result[i] = value(a[i], 0, 0);
      }

      double (*value)(double, double, double);
      const double        *a, *b, *c;
      double *HWY_RESTRICT result;
      std::size_t          n, n_vectors = (n + n_lanes - 1) / n_lanes;
    };

    HWY_INLINE void
    carry_out(const ArrayOperation operation, const Operands &on)
    {
      using Limits = std::numeric_limits<double>;
      switch (operation)
        {
          case ArrayOperation::add:
            return on.map([](const Lanes a, const Lanes b) { return a + b; });
          case ArrayOperation::subtract:
            return on.map([](const Lanes a, const Lanes b) { return a - b; });
          case ArrayOperation::multiply:
            return on.map([](const Lanes a, const Lanes b) { return a * b; });
          case ArrayOperation::divide:
            return on.map([](const Lanes a, const Lanes b) { return a / b; });
          case ArrayOperation::negate:
            return on.map([](const Lanes a, Lanes) { return hn::Neg(a); });
          case ArrayOperation::abs:
            return on.map([](const Lanes a, Lanes) { return hn::Abs(a); });
          case ArrayOperation::sqrt:
            return on.map([](const Lanes a, Lanes) { return hn::Sqrt(a); });
          case ArrayOperation::exp:
            on.map([](const Lanes a, Lanes) { return hn::Exp(doubles, a); });
            return on.redo_outside(-700, 700);
          case ArrayOperation::log:
            logarithms(as_lanes(on.a), on.n_vectors, as_lanes(on.result));
            return on.redo_outside(Limits::min(), Limits::max());
          case ArrayOperation::less:
            return on.map([](const Lanes a, const Lanes b) {
              return hn::IfThenElseZero(a < b, hn::Set(doubles, 1));
            });
          case ArrayOperation::less_or_equal:
            return on.map([](const Lanes a, const Lanes b) {
              return hn::IfThenElseZero(a <= b, hn::Set(doubles, 1));
            });
          case ArrayOperation::choose:
            for (std::size_t i = 0; i < on.n_vectors; ++i)
              as_lanes(on.result)[i] =
                hn::IfThenElse(as_lanes(on.a)[i] == hn::Zero(doubles),
                               as_lanes(on.c)[i],
                               as_lanes(on.b)[i]);
            return;
          default:
            for (std::size_t i = 0; i < on.n; ++i)
              on.result[i] = on.value(on.a[i], on.b[i], on.c[i]);
        }
    }

    struct Formulas : FormulaKernels
    {
      void
      run(const RowInstruction *first,
          const RowInstruction *end,
          const std::size_t     n,
          double *const        *rows) const override
      {
        for (const RowInstruction *next = first; next != end; ++next)
          if (const auto [a, b, c] = next->arguments;
              next->operation != ArrayOperation::polynomials)
            carry_out(next->operation,
                      {next->value, rows[a], rows[b], rows[c], rows[next->result], n});
          else if (next->q.empty())
            (next->has_c ? add_polynomials<false, true> :
                           add_polynomials<false, false>)(*next, n, rows);
          else
            (next->has_c ? add_polynomials<true, true> :
                           add_polynomials<true, false>)(*next, n, rows);
      }
    };
  } // namespace

  const FormulaKernels &
  formulas()
  {
    static constexpr Formulas kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::FormulaKernels &
savdg::internal::formula_kernels(const InstructionSet set)
{
  return version_for<FormulaKernels>(set, SAVDG_VERSIONS_OF(formulas));
}
#endif
