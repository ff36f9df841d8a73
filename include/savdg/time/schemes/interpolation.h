#pragma once

#include <savdg/time/schemes/mix.h>

#include <vector>

namespace savdg::internal
{
  /** The polynomial in time through some levels, at one time. */
  struct Interpolation
  {
    /** The levels from @p first_age on lie at these @p times. */
    Interpolation(const std::vector<double> &times,
                  const unsigned int         first_age,
                  const double               t)
    {
      for (unsigned int i = 0; i < times.size(); ++i)
        {
          double lagrange = 1, derivative = 0;
          for (unsigned int j = 0; j < times.size(); ++j)
            if (j != i)
              {
                derivative =
                  (derivative * (t - times[j]) + lagrange) / (times[i] - times[j]);
                lagrange = lagrange * (t - times[j]) / (times[i] - times[j]);
              }
          if (lagrange != 0)
            value.terms.push_back({first_age + i, lagrange});
          if (derivative != 0)
            slope.terms.push_back({first_age + i, derivative});
        }
    }

    Mix value;
    Mix slope;
  };
} // namespace savdg::internal
