#include <savdg/space/extent.h>
#include <savdg/time/energy/inverse_laplacian.h>

namespace savdg::internal
{
  InverseLaplacian::InverseLaplacian(const Space &space, Backend &backend)
    : mean(space, backend)
  {
    if (const Eigen::VectorXd *eigenvalues = backend.eigenvalues())
      {
        OperatorPolynomial({0, 1}).at(*eigenvalues, -1).evaluate(diagonal);
        return;
      }

    // D itself is singular. This is a millionth of its next eigenvalue, so that one
    // correction leaves 1e-12.
    const auto [lower, upper] = extent_of(space);
    shift =
      1e-5 / (Eigen::Vector3d::Map(upper.data()) - Eigen::Vector3d::Map(lower.data()))
               .squaredNorm();
    shifted = backend.invert(OperatorPolynomial({shift, 1}));
  }

  void
  InverseLaplacian::apply(const Field &u, Field &w)
  {
    if (!shifted)
      {
        w = u.times(diagonal);
        return;
      }
    Field rhs = u;
    for (const bool is_last : {false, true})
      {
        mean.enforce(rhs, 0);
        shifted->solve({{rhs, w}});
        mean.enforce(w, 0);
        if (!is_last)
          rhs += shift * w;
      }
  }
} // namespace savdg::internal
