#include <savdg/kernels/fft_kernels.h>

#include <cmath>

#define HWY_TARGET_INCLUDE "kernels/fft_kernels.cc"
#include <savdg/kernels/simd/lanes-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {

    /** The sign in the exponent of the transform. */
    enum Sign
    {
      negative = -1,
      positive = 1
    };

    /** @p z times c + i s. */
    HWY_INLINE Lanes
    rotated(const Lanes z, const double c, const double s)
    {
      return c * z + times_i(z, s);
    }

    /**
     * The discrete Fourier transform of @p r numbers in registers. All loops unroll, so
     * the compiler works out the cosines and sines.
     */
    template <int r, Sign sign>
    HWY_INLINE void
    transform(Lanes *x)
    {
      constexpr int    half  = r / 2;
      constexpr double angle = static_cast<int>(sign) * 2 * M_PI / r;
      Lanes            even[half], odd[half];
      if constexpr (r % 2 == 0)
        {
#pragma GCC unroll 4
          for (int q = 0; q < half; ++q)
            {
              even[q] = x[2 * q];
              odd[q]  = x[2 * q + 1];
            }
          if constexpr (half > 1)
            {
              transform<half, sign>(even);
              transform<half, sign>(odd);
            }
#pragma GCC unroll 4
          for (int k = 0; k < half; ++k)
            {
              Lanes turned = odd[k];
              if (4 * k == r)
                turned = times_i(turned, sign);
              else if (k > 0)
                turned = rotated(turned, std::cos(k * angle), std::sin(k * angle));
              x[k]        = even[k] + turned;
              x[k + half] = even[k] - turned;
            }
        }
      else
        {
          // Entries q and r - q share a cosine, and a sine but for its sign.
          const Lanes first = x[0];
#pragma GCC unroll 3
          for (int q = 1; q <= half; ++q)
            {
              even[q - 1] = x[q] + x[r - q];
              odd[q - 1]  = times_i(x[q] - x[r - q]);
              x[0] += even[q - 1];
            }
#pragma GCC unroll 3
          for (int k = 1; k <= half; ++k)
            {
              Lanes cosines = first + std::cos(k * angle) * even[0],
                    sines   = std::sin(k * angle) * odd[0];
#pragma GCC unroll 2
              for (int q = 2; q <= half; ++q)
                {
                  cosines += std::cos(k * q % r * angle) * even[q - 1];
                  sines += std::sin(k * q % r * angle) * odd[q - 1];
                }
              x[k]     = cosines + sines;
              x[r - k] = cosines - sines;
            }
        }
    }

    /**
     * Transforms the @p r vectors that lie @p stride apart, for each of @p width
     * consecutive first ones. The twiddles come before a forward transform, and after a
     * backward one.
     */
    template <int r, Sign sign, bool has_twiddles>
    HWY_INLINE void
    butterflies(const std::complex<double> *HWY_RESTRICT twiddles,
                const std::size_t                        stride,
                const std::size_t                        width,
                Lanes                                   *first)
    {
      for (Lanes *z = first; z < first + width; ++z)
        {
          Lanes x[r];
#pragma GCC unroll 8
          for (int q = 0; q < r; ++q)
            {
              x[q] = z[q * stride];
              if (has_twiddles && sign == negative && q > 0)
                x[q] = rotated(x[q], twiddles[q - 1].real(), twiddles[q - 1].imag());
            }
          transform<r, sign>(x);
#pragma GCC unroll 8
          for (int q = 0; q < r; ++q)
            {
              if (has_twiddles && sign == positive && q > 0)
                x[q] = rotated(x[q], twiddles[q - 1].real(), -twiddles[q - 1].imag());
              z[q * stride] = x[q];
            }
        }
    }

    template <Sign sign, int r = 8>
    HWY_NOINLINE void
    run_pass(const FftPlan::Pass &pass,
             const std::size_t    n,
             const std::size_t    width,
             Lanes               *tile)
    {
      if constexpr (r > 2)
        if (pass.radix < r)
          return run_pass<sign, r - 1>(pass, n, width, tile);

      const std::size_t length = pass.length, stride = length * width;
      for (Lanes *block = tile; block < tile + n * width; block += r * stride)
        {
          butterflies<r, sign, false>(nullptr, stride, width, block);
          for (std::size_t k = 1; k < length; ++k)
            butterflies<r, sign, true>(
              &pass.twiddles[k * (r - 1)], stride, width, block + k * width);
        }
    }

    struct Ffts : FftKernels
    {
      void
      forward(const FftPlan &plan, const std::size_t width, double *tile) const override
      {
        for (const FftPlan::Pass &pass : plan.passes)
          run_pass<negative>(pass, plan.n, width, as_lanes(tile));
      }

      void
      backward(const FftPlan &plan, const std::size_t width, double *tile) const override
      {
        for (auto pass = plan.passes.rbegin(); pass != plan.passes.rend(); ++pass)
          run_pass<positive>(*pass, plan.n, width, as_lanes(tile));
      }
    };

  } // namespace

  const FftKernels &
  ffts()
  {
    static constexpr Ffts kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::FftKernels &
savdg::internal::fft_kernels(const InstructionSet set)
{
  return version_for<FftKernels>(set, SAVDG_VERSIONS_OF(ffts));
}
#endif
