#pragma once

#include <savdg/time/forcing.h>

namespace savdg::internal
{
  /** The solution at one time. */
  struct Level
  {
    Field  u;
    double r = 0;

    /** |u - u0|^2, for the base state u0 of the step that led here. */
    double distance_squared = 0;

    /** Empty without forcing. */
    Loads loads;

    /** L_h u as the back end keeps it. Less the lift, it is q. */
    Field image;

    // These follow from u too.

    CellField cells;
    double    u_squared  = 0;
    double    u_integral = 0;

    /** kappa/2 |q|^2 + S/2 |u|^2 */
    double quadratic_energy = 0;

    /** The integral of Phi - S u^2/2, plus B: what r^2 stands for. */
    double potential_energy = 0;

    /** The scheme's own energy, with B. */
    double modified_energy = 0;
  };

  /** For Levels::operator(). */
  inline const Field &
  force_of(const Level &level)
  {
    return level.loads.force;
  }

  inline const Field &
  lift_of(const Level &level)
  {
    return level.loads.lift;
  }

  /** A linear combination of three consecutive levels, by its weights. */
  struct Mix
  {
    double next     = 0;
    double current  = 0;
    double previous = 0;
  };

  /** The levels of one step, newest first. */
  struct Levels
  {
    /** The @p mix of one member of Level. */
    template <typename Member>
    auto
    operator()(const Mix &mix, Member member) const
    {
      return mix.next * std::invoke(member, next) +
             mix.current * std::invoke(member, current) +
             mix.previous * std::invoke(member, previous);
    }

    Level       &next;
    const Level &current;
    const Level &previous;
  };
} // namespace savdg::internal
