#pragma once

#include <savdg/model/equation.h>
#include <savdg/space/space.h>

namespace savdg::internal
{
  /**
   * Sets the samples of an @p equation whose potential varies: Phi where and when it is
   * least and greatest, for each of a few values of u. Throws an InputError where a
   * coefficient is not finite.
   */
  void
  sample_potential(Equation &equation, const Space &space, double end_time);
} // namespace savdg::internal
