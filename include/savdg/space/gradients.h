#pragma once

#include <savdg/space/space.h>

namespace savdg::internal
{
  /** For each owned cell, the mean of |grad u|^2 if it were a brick with these @p edges.
   */
  Eigen::VectorXd
  squared_gradients_on_bricks(const Space           &space,
                              const DofCoefficients &u,
                              const Position        &edges);

  /** The integral of |grad u|^2, cell by cell, over all ranks. */
  double
  integral_of_squared_gradient(const Space &space, const DofCoefficients &u);
} // namespace savdg::internal
