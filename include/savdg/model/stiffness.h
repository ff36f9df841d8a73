#pragma once

#include <savdg/model/system.h>

#include <vector>

namespace savdg::internal
{
  /** What a survey of the solution has found for one field. */
  struct Survey
  {
    /** Bounds on the Hessian of Phi, in this field's value and in its derivatives. */
    double least_curvature = 0, greatest_curvature = 0, least_gradient_curvature = 0,
           greatest_gradient_curvature = 0;

    /** The greatest factor of a mobility that varies. */
    double mobility = 1;

    /** The mean k2 of the field, if it is of use. */
    double k2 = 0;
  };

  /** Up to two decimals, or to two digits. */
  double
  rounded_up(double value);

  /**
   * How hard the potential is on a scheme that extrapolates it. This goes by the equation
   * linearized about uniform states, in which a wave with the eigenvalue d decays at the
   * rate G(d) (E(d) + Phi'').
   */
  struct Stiffness
  {
    Stiffness() = default;

    /** For one @p field, as far as the model can tell. */
    Stiffness(const System &system, std::size_t field);

    /** Puts what a @p survey has found in place of what was foreseen. */
    void
    take(const Equation &equation, const Survey &survey);

    /** The greatest curvature that the wave which grows fastest meets. */
    double
    curvature_of_waves() const
    {
      return greatest_curvature + gradient_curvature * typical_k2;
    }

    /** The rate of the fastest change that the potential drives; 0 if it drives none. */
    double
    rate() const;

    /** The rate at which the potential alone would let a wave grow. */
    double
    growth_rate() const
    {
      return mobility * (gradient_curvature > 0 ? drive : -least_curvature);
    }

    /** Phi'' over the values that a pattern or a front takes. */
    double least_curvature    = 0;
    double greatest_curvature = 0;

    /** The greatest second derivative of Phi by derivatives of the field, and the k2 at
     * which it acts. */
    double gradient_curvature = 0, typical_k2 = 0;

    /** The greatest |u| there, and half the distance between the wells. */
    double amplitude  = 0;
    double half_width = 0;

    /** The l of fronts like tanh(x/l) between two uniform phases; 0 if the model has
     * none. */
    double front_length = 0;

    /** G for the wave that grows fastest, and the same without a factor that varies. */
    double mobility = 0, constant_mobility = 0;

    struct Wave
    {
      double k2;
      double mobility;
      double energy;
    };

    /** G and E on all scales where Phi'' can matter beside E, and on one far finer. */
    std::vector<Wave> waves;

  private:
    void
    foresee(const Equation &equation);

    /** Sets the waves up to the @p highest k2 and at the @p finer ones, and the mobility.
     */
    void
    set_waves(const Equation            &equation,
              double                     highest,
              const std::vector<double> &finer,
              const Survey              &survey);

    /** How far below 0 the curvature goes for the wave that grows fastest. */
    double drive = 0;
  };
} // namespace savdg::internal
