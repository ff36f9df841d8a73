// A clamped wall, where u and du/dn are given. Both conditions are on u and none is on q,
// so the form that defines q = L u is not symmetric there.

#include <savdg/space/walls/wall_kind.h>

namespace savdg::internal::clamped_wall
{
  namespace
  {
    /** q gains -(u, dv/dn), and the energy a penalty sigma u^2 with sigma =
     * ((k+1)^2/h)^3. */
    FaceTermOfL
    term_of_l(const BoundaryFace &face, const unsigned int degree)
    {
      const double sigma = std::pow(std::pow(degree + 1, 2) / face.width, 3);
      return {face.cell,
              face.shape_values,
              -(face.weights.asDiagonal() * face.shape_slopes),
              (sigma * face.weights).cwiseSqrt()};
    }

    /** The term of L acts on u less its data, and du/dn enters as on a no-flux wall. */
    WallLoads
    loads(const BoundaryFace &face,
          const WallData     &data,
          double,
          const unsigned int degree)
    {
      const FaceTermOfL term = term_of_l(face, degree);
      return {face_moments(face, data.du_dn) + term.tests.transpose() * data.u,
              Eigen::VectorXd::Zero(term.tests.cols()),
              term.pinning.cwiseProduct(data.u)};
    }

    const bool added =
      register_kind(Wall::clamped,
                    WallKind{"clamped",
                             {WallDatum::value, WallDatum::normal_derivative},
                             false,
                             loads,
                             nullptr,
                             term_of_l});
  } // namespace
} // namespace savdg::internal::clamped_wall
