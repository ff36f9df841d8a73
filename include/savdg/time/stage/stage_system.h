#pragma once

#include <savdg/time/stage/resolvent.h>

#include <vector>

namespace savdg::internal
{
  /**
   * The linear system of a Stage, with all that is known in it:
   *
   *     (I + tau G (E + S)) u + tau r G b = rhs,    r - r0 = (b, u - u0)/2.
   *
   * The first equation holds for each field, and the inner product sums over the fields.
   *
   * A mobility that varies is split into a constant one and the rest. Then sigma G takes
   * the place of tau G, and the rest is a known push in the right-hand side.
   */
  struct StageSystem
  {
    struct OfField
    {
      const Field *u0;

      /** u0 + tau f */
      const Field *rhs;
      ScaledField  b;

      /** tau, times the greatest factor of a mobility that varies. */
      double sigma;

      /** It is null if the mobility is constant. */
      const Field *push = nullptr;
    };

    double               tau;
    Stabilizations       stabilization;
    double               r0;
    std::vector<OfField> fields;
  };

} // namespace savdg::internal
