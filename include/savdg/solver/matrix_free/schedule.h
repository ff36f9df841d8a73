#pragma once

#include <savdg/kernels/operator_kernels.h>
#include <savdg/space/geometry.h>

namespace savdg::internal
{
  Schedule
  schedule_for(const Geometry &geometry, unsigned int cells_per_batch);
} // namespace savdg::internal
