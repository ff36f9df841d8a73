#pragma once

#include <savdg/time/stepper.h>

namespace savdg::internal
{
  /**
   * The greatest Phi'' at the extremes of the present u, if that is more than the
   * Stiffness has foreseen; else 0. It is rounded up, and no more than an S that B could
   * bear. It is for the one field of a flow that needs no surveys. Collective.
   */
  double
  unforeseen_curvature(const Stepper &stepper);
} // namespace savdg::internal
