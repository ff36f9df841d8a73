#pragma once

#include <algorithm>

namespace savdg::internal
{
  /** sigma = @p penalty (k+1)^2/h, on a face between cells of these widths. */
  inline double
  face_penalty(const double       penalty,
               const unsigned int k,
               const double       first_width,
               const double       second_width)
  {
    return penalty * (k + 1) * (k + 1) / std::min(first_width, second_width);
  }

} // namespace savdg::internal
