// A no-flux wall, where du/dn and d(Laplace u)/dn are given. These conditions are
// natural, so the wall adds no term to A.

#include <savdg/space/walls/wall_kind.h>

namespace savdg::internal::no_flux_wall
{
  namespace
  {
    /** Integration by parts leaves (du/dn, v) in the equation for q, and (dq/dn, v) in
     * that for u. */
    WallLoads
    loads(const BoundaryFace &face, const WallData &data, double, unsigned int)
    {
      return {face_moments(face, data.du_dn), face_moments(face, data.minus_dq_dn)};
    }

    const bool added = register_kind(
      Wall::no_flux,
      WallKind{"no-flux",
               {WallDatum::normal_derivative, WallDatum::laplacian_normal_derivative},
               true,
               loads,
               nullptr,
               nullptr});
  } // namespace
} // namespace savdg::internal::no_flux_wall
