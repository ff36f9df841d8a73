#pragma once

#include <savdg/model/equation.h>

#include <vector>

namespace savdg::internal
{
  /**
   * How hard the potential is on a scheme that extrapolates it. This goes by the equation
   * linearized about uniform states, in which a wave with the eigenvalue d decays at the
   * rate G(d) (E(d) + Phi'').
   */
  struct Stiffness
  {
    Stiffness() = default;

    explicit Stiffness(const Equation &equation);

    /** The rate of the fastest change that the potential drives; 0 if it drives none. */
    double
    rate() const;

    /** Phi'' over the values that a pattern or a front takes. */
    double least_curvature    = 0;
    double greatest_curvature = 0;

    /** The greatest |u| there, and half the distance between the wells. */
    double amplitude  = 0;
    double half_width = 0;

    /** The l of fronts like tanh(x/l) between two uniform phases; 0 if the model has
     * none. */
    double front_length = 0;

    /** G for the wave that grows fastest. */
    double mobility = 0;

    struct Wave
    {
      double mobility;
      double energy;
    };

    /** G and E on all scales where Phi'' can matter beside E, and on one far finer. */
    std::vector<Wave> waves;
  };
} // namespace savdg::internal
