#include <savdg/kernels/pixel_kernels.h>
#include <savdg/kernels/simd/fixed_degree.h>

#include <algorithm>
#include <cmath>

#define HWY_TARGET_INCLUDE "kernels/pixel_kernels.cc"
#include <savdg/kernels/simd/lanes-inl.h>

HWY_BEFORE_NAMESPACE();
namespace savdg::internal::HWY_NAMESPACE
{
  namespace
  {

    constexpr hn::ScalableTag<float> floats;
    using Floats = hn::Vec<decltype(floats)>;

    /** So many independent vectors keep the arithmetic units busy. */
    constexpr std::size_t n_chains = 4, n_floats = hn::MaxLanes(floats);
    static_assert(n_chains * n_floats <= PixelKernels::n_spare);

    constexpr std::size_t most_modes = highest_kernel_degree + 1;

    /** Legendre's polynomials at @p x in [0, 1], scaled to the value 1 at x = 1. */
    HWY_INLINE void
    recur(const Floats x, const unsigned int degree, Floats *legendre)
    {
      legendre[0] = hn::Set(floats, 1);
      legendre[1] = 2.F * x - 1.F;
#pragma GCC unroll 8
      for (unsigned int j = 2; j < most_modes; ++j)
        if (j <= degree)
          legendre[j] =
            static_cast<float>((2. * j - 1) / j) * legendre[1] * legendre[j - 1] -
            static_cast<float>((j - 1.) / j) * legendre[j - 2];
    }

    struct Pixels : PixelKernels
    {
      void
      evaluate(const std::vector<std::array<unsigned int, 3>> &modes,
               const double                                   *coefficients,
               const std::array<const float *, 3>             &unit,
               const std::size_t                               n,
               float                                          *values) const override
      {
        // The shape functions have the norm 1, so degree j has the factor sqrt(2 j + 1).
        float                       scaled[power_of(most_modes, 3)];
        std::array<unsigned int, 3> degrees{};
        for (std::size_t i = 0; i < modes.size(); ++i)
          {
            const auto [x, y, z] = modes[i];
            scaled[i] =
              static_cast<float>(coefficients[i]) *
              std::sqrt(static_cast<float>((2 * x + 1) * (2 * y + 1) * (2 * z + 1)));
            degrees = {
              std::max(degrees[0], x), std::max(degrees[1], y), std::max(degrees[2], z)};
          }

        for (std::size_t first = 0; first < n; first += n_chains * n_floats)
          {
            Floats legendre[n_chains][3][most_modes], sums[n_chains];
#pragma GCC unroll 4
            for (std::size_t c = 0; c < n_chains; ++c)
              {
                sums[c] = hn::Zero(floats);
                for (std::size_t d = 0; d < 3; ++d)
                  recur(hn::LoadU(floats, unit[d] + first + c * n_floats),
                        degrees[d],
                        legendre[c][d]);
              }
            for (std::size_t end = modes.size(); end > 0;)
              {
                const auto [last_x, y, z] = modes[end - 1];
                end -= last_x + 1;
                Floats rows[n_chains];
#pragma GCC unroll 4
                for (Floats &row : rows)
                  row = hn::Set(floats, scaled[end]);
                for (unsigned int x = 1; x <= last_x; ++x)
                  {
#pragma GCC unroll 4
                    for (std::size_t c = 0; c < n_chains; ++c)
                      rows[c] += scaled[end + x] * legendre[c][0][x];
                  }
#pragma GCC unroll 4
                for (std::size_t c = 0; c < n_chains; ++c)
                  sums[c] += rows[c] * (legendre[c][1][y] * legendre[c][2][z]);
              }
#pragma GCC unroll 4
            for (std::size_t c = 0; c < n_chains; ++c)
              hn::StoreU(sums[c], floats, values + first + c * n_floats);
          }
      }
    };

  } // namespace

  const PixelKernels &
  pixels()
  {
    static constexpr Pixels kernels;
    return kernels;
  }
} // namespace savdg::internal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
const savdg::internal::PixelKernels &
savdg::internal::pixel_kernels(const InstructionSet set)
{
  return version_for<PixelKernels>(set, SAVDG_VERSIONS_OF(pixels));
}
#endif
