#include <savdg/model/resolution.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace savdg::internal
{
  WaveLimits
  wave_limits(const unsigned int degree, const bool has_penalty)
  {
    constexpr std::array<WaveLimits, 8> by_degree = {{{46, 0.08},
                                                      {16.5, 0.05},
                                                      {11.5, 0.03},
                                                      {10.5, 0.018},
                                                      {8, 0.014},
                                                      {7.5, 0.01},
                                                      {7.4, 0.005},
                                                      {7.4, 0.003}}};
    if (!has_penalty && (degree == 2 || degree == 3))
      return degree == 2 ? WaveLimits{22, 0.027} : WaveLimits{13, 0.02};
    return by_degree.at(degree - 1);
  }

  double
  ample_unknowns(const unsigned int degree)
  {
    constexpr std::array<double, 8> by_degree = {20, 20, 20, 15, 13, 12, 11, 11};
    return by_degree.at(degree - 1);
  }

  double
  pinning_force(const unsigned int degree, const double width)
  {
    // The Legendre coefficients of tanh fall like rho^-j, by its poles at +-i pi l/2. On
    // narrow cells the same poles give the second bound. The two factors are fitted to
    // fronts that were held at each place of a cell, for degrees 1 to 8.
    const double rho       = M_PI / width + std::hypot(1, M_PI / width);
    const double by_degree = 2. * degree * degree * std::pow(rho, -2. * degree),
                 by_width  = 300 / (width * width) * std::exp(-M_PI * M_PI / width);
    return width < 1 ? std::min(by_degree, by_width) : by_degree;
  }
} // namespace savdg::internal
