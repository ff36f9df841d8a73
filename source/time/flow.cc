#include <savdg/time/flow.h>

#include <cmath>

namespace savdg::internal
{
  Eigen::ArrayXd
  weights_of_fields(const Flow &flow, const Eigen::ArrayXd &norms, const double measure)
  {
    return Eigen::ArrayXd::NullaryExpr(norms.size(), [&](const Eigen::Index i) {
      const double size =
        std::max(norms[i], flow.splitting.stiffness[i].half_width * std::sqrt(measure));
      return size > 0 ? 1 / size : 0;
    });
  }
} // namespace savdg::internal
