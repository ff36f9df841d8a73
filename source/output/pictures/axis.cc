#include <savdg/base/text.h>
#include <savdg/output/pictures/axis.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  double
  Axis::place(const double value) const
  {
    const double share = is_logarithmic ? std::log(value / low) / std::log(high / low) :
                                          (value - low) / (high - low);
    return std::clamp(start + share * (end - start), -1e5, 1e5);
  }

  std::vector<Axis::Tick>
  Axis::ticks(const double gap) const
  {
    const double first = is_logarithmic ? std::log10(low) : low,
                 last  = is_logarithmic ? std::log10(high) : high;
    const double step  = std::max(
      is_logarithmic ? 1. : 0, round_step((last - first) * gap / std::abs(end - start)));

    std::vector<Tick> all;
    constexpr double  rounding = 1e-6;
    constexpr int     most     = 50;
    for (int i = 0; i < most; ++i)
      if (const double multiple = std::ceil(first / step - rounding) + i;
          multiple <= last / step + rounding)
        {
          // Adding 0 turns -0 into 0.
          const double value =
            is_logarithmic ? std::pow(10, multiple * step) : multiple * step + 0;
          all.push_back(
            {value,
             rounded_text(value,
                          5 + static_cast<int>(
                                std::max(0., std::log10(std::abs(multiple) + 1) - 3)))});
        }
    return all;
  }

  double
  round_step(const double value)
  {
    const double power = std::pow(10, std::floor(std::log10(value)));
    for (const double factor : {1, 2, 5})
      if (factor * power >= value * (1 - 1e-9))
        return factor * power;
    return 10 * power;
  }
} // namespace savdg::internal
