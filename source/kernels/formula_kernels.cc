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
    template <ArrayOperation operation>
    HWY_INLINE Lanes
    value_of(const Lanes a, const Lanes b)
    {
      switch (operation)
        {
          case ArrayOperation::add:
            return a + b;
          case ArrayOperation::subtract:
            return a - b;
          case ArrayOperation::multiply:
            return a * b;
          case ArrayOperation::divide:
            return a / b;
          case ArrayOperation::negate:
            return hn::Neg(a);
          case ArrayOperation::abs:
            return hn::Abs(a);
          case ArrayOperation::sqrt:
            return hn::Sqrt(a);
          case ArrayOperation::exp:
            return hn::Exp(doubles, a);
          case ArrayOperation::log:
            return hn::Log(doubles, a);
        }
      return a;
    }

    template <ArrayOperation operation>
    void
    apply_to_all(const double *a, const double *b, const std::size_t n, double *result)
    {
      for (std::size_t i = 0; i < n; i += n_lanes)
        *as_lanes(result + i) = value_of<operation>(*as_lanes(a + i), *as_lanes(b + i));
    }

    /**
     * Highway's functions are right only between @p low and @p high. For an argument
     * outside, or a NaN, this takes the result from @p function instead.
     */
    void
    mend_outside(const double low,
                 const double high,
                 double (*function)(double),
                 const double     *a,
                 const std::size_t n,
                 double           *result)
    {
      for (std::size_t i = 0; i < n; i += n_lanes)
        if (const Lanes x = *as_lanes(a + i); !hn::AllTrue(
              doubles, hn::And(x > hn::Set(doubles, low), x < hn::Set(doubles, high))))
          for (std::size_t j = i; j < i + n_lanes; ++j)
            if (!(a[j] > low && a[j] < high))
              result[j] = function(a[j]);
    }

    struct Formulas : FormulaKernels
    {
      void
      apply(const ArrayOperation operation,
            const double        *a,
            const double        *b,
            const std::size_t    n,
            double              *result) const override
      {
        static constexpr std::array loops = {apply_to_all<ArrayOperation::add>,
                                             apply_to_all<ArrayOperation::subtract>,
                                             apply_to_all<ArrayOperation::multiply>,
                                             apply_to_all<ArrayOperation::divide>,
                                             apply_to_all<ArrayOperation::negate>,
                                             apply_to_all<ArrayOperation::abs>,
                                             apply_to_all<ArrayOperation::sqrt>,
                                             apply_to_all<ArrayOperation::exp>,
                                             apply_to_all<ArrayOperation::log>};
        loops[static_cast<std::size_t>(operation)](a, b, n, result);

        using Limits = std::numeric_limits<double>;
        if (operation == ArrayOperation::exp)
          mend_outside(-700, 700, std::exp, a, n, result);
        if (operation == ArrayOperation::log)
          mend_outside(Limits::min(), Limits::max(), std::log, a, n, result);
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
