#include <savdg/kernels/fft_kernels.h>

#include <cmath>

namespace savdg::internal
{
  std::optional<FftPlan>
  FftPlan::for_length(const std::size_t n)
  {
    // The largest radix comes first, since the first pass needs no twiddles. Two passes
    // of 4 are faster than one of 8 and one of 2.
    FftPlan     plan{n, {}};
    std::size_t length = 1;
    for (std::size_t radix = 8; radix > 1; --radix)
      for (; n / length % radix == 0 && !(radix == 8 && n / length == 16);
           length *= radix)
        {
          Pass &pass = plan.passes.emplace_back(Pass{radix, length, {}});
          for (std::size_t k = 0; k < length; ++k)
            for (std::size_t q = 1; q < radix; ++q)
              pass.twiddles.push_back(std::polar(1.,
                                                 -2 * M_PI * static_cast<double>(k * q) /
                                                   static_cast<double>(radix * length)));
        }
    return length == n ? std::optional(plan) : std::nullopt;
  }

  std::size_t
  FftPlan::place_of(std::size_t i) const
  {
    std::size_t place = 0;
    for (auto pass = passes.rbegin(); pass != passes.rend(); i /= pass++->radix)
      place += i % pass->radix * pass->length;
    return place;
  }
} // namespace savdg::internal
