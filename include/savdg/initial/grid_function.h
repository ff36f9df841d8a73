#pragma once

#include <savdg/space/extent.h>
#include <savdg/space/integrals.h>

namespace savdg::internal
{
  /** Values on a rectilinear grid. Directions in which u is constant have one point. */
  struct GridData
  {
    /** Ascending. */
    std::array<std::vector<double>, 3> axes;
    /** With x running fastest. */
    std::vector<double> values;
  };

  /** The box around a domain. */
  struct DataDomain : Extent
  {
    /** The coordinates that its points have. */
    unsigned int        n_directions = 0;
    std::array<bool, 3> periodic{};
  };

  /** Interpolates linearly in each direction. Beyond the last point u wraps or stays. */
  CellFunction
  interpolate_grid(GridData grid, const DataDomain &domain);
} // namespace savdg::internal
