#pragma once

#include <savdg/initial/shared_grid.h>
#include <savdg/space/data/initial_data.h>
#include <savdg/space/extent.h>

namespace savdg::internal
{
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

  /** A box around each owned cell, with room for a curved one to bulge. */
  std::vector<Box>
  boxes_around_cells(const Space &space);

  /** Interpolates linearly in each direction. Beyond the last point u wraps or stays.
   * Collective, and only the @p data of rank 0 counts. */
  SpaceFunction
  interpolate_grid(GridData data, const DataDomain &domain, MPI_Comm comm);
} // namespace savdg::internal
