#pragma once

#include <savdg/space/data/initial_data.h>
#include <savdg/space/extent.h>

namespace savdg::internal
{
  /** Values on a rectilinear grid. Directions in which u is constant have one point. */
  struct GridData
  {
    /** Ascending. */
    std::array<std::vector<double>, 3> axes;
    /** The values, with x running fastest. */
    std::vector<double> values;
  };

  /** The box around a domain. */
  struct DataDomain : Extent
  {
    /** The coordinates that its points have. */
    unsigned int        n_directions = 0;
    std::array<bool, 3> periodic{};
  };

  /**
   * @p function with moments that keep its integral, from about @p n_samples at first and
   * more where it is fine. It must take any points of a cell. Collective.
   */
  InitialData
  finely_sampled(const Space &space, const CellFunction &function, double n_samples = 0);

  /** Interpolates linearly in each direction. Beyond the last point u wraps or stays. */
  SpaceFunction
  interpolate_grid(GridData grid, const DataDomain &domain);
} // namespace savdg::internal
