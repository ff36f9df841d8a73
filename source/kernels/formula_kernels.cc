#include <savdg/kernels/formula_kernels.h>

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
    /** The first @p n entries of the rows of one instruction. */
    struct Operands
    {
      /** Sets the result to @p f of the arguments, vector by vector. */
      template <typename Function>
      HWY_INLINE void
      map(const Function &f) const
      {
        // Two at a time, since the chain of operations in a logarithm is long.
        for (std::size_t i = 0; i < n; i += 2 * n_lanes)
          {
            const Lanes *x = as_lanes(a + i), *y = as_lanes(b + i);
            const Lanes  first = f(x[0], y[0]), second = f(x[1], y[1]);
            as_lanes(result + i)[0] = first;
            as_lanes(result + i)[1] = second;
          }
      }

      /**
       * Like map(), for one of Highway's functions that is right only between @p low and
       * @p high. An argument outside, or a NaN, gets the instruction's own value.
       */
      template <typename Function>
      HWY_INLINE void
      map_between(const double low, const double high, const Function &f) const
      {
        auto are_inside = hn::FirstN(doubles, n_lanes);
        map([&](const Lanes x, Lanes) {
          are_inside = hn::And(
            are_inside, hn::And(x > hn::Set(doubles, low), x < hn::Set(doubles, high)));
          return f(x);
        });
        if (!hn::AllTrue(doubles, are_inside))
          for (std::size_t i = 0; i < n; ++i)
            if (!(a[i] > low && a[i] < high))
              result[i] = value(a[i], 0, 0);
      }

      double (*value)(double, double, double);
      const double        *a, *b, *c;
      double *HWY_RESTRICT result;
      std::size_t          n;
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
            return on.map_between(
              -700, 700, [](const Lanes a) { return hn::Exp(doubles, a); });
          case ArrayOperation::log:
            return on.map_between(Limits::min(), Limits::max(), [](const Lanes a) {
              return hn::Log(doubles, a);
            });
          case ArrayOperation::other:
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
          FormulaRow           *rows) const override
      {
        for (const RowInstruction *next = first; next != end; ++next)
          {
            const auto [a, b, c] = next->arguments;
            carry_out(next->operation,
                      {next->value,
                       rows[a].data(),
                       rows[b].data(),
                       rows[c].data(),
                       rows[next->result].data(),
                       n});
          }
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
