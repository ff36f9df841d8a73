#pragma once

#include <savdg/base/polynomials.h>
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
          const auto [lagrange, derivative] = lagrange_at(
            t, i, times.size(), [&](const unsigned int j) { return times[j]; });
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
