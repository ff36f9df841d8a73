#pragma once

#include <array>

namespace savdg::internal
{
  /**
   * Chebyshev's iteration for a preconditioned matrix with eigenvalues between two
   * numbers, which may be complex. Each step sets d = a d + b (preconditioned residual),
   * and adds d to x.
   */
  template <typename Number>
  class Chebyshev
  {
  public:
    Chebyshev(const Number first, const Number last)
      : center((first + last) / 2.)
      , radius((last - first) / 2.)
    {
    }

    /** a and b of the next step. */
    std::array<Number, 2>
    next()
    {
      const Number last_b = b;
      b                   = last_b == Number(0) ? 1. / center :
                                                  1. / (center - share * radius * radius * last_b);
      if (last_b == Number(0))
        return {0, b};
      share = 0.25;
      return {center * b - 1., b};
    }

  private:
    Number center, radius, b = 0;
    double share = 0.5;
  };
} // namespace savdg::internal
