#pragma once

#include <string>
#include <vector>

namespace savdg::internal
{
  /** Maps values to the pixels from @p start to @p end. */
  struct Axis
  {
    double
    place(double value) const;

    struct Tick
    {
      double      value;
      std::string label;
    };

    /** Round values that lie at least @p gap pixels apart. */
    std::vector<Tick>
    ticks(double gap) const;

    double low, high, start, end;
    bool   is_logarithmic = false;
  };

  /** The least of 1, 2 or 5 times a power of ten that is not below @p value. */
  double
  round_step(double value);
} // namespace savdg::internal
