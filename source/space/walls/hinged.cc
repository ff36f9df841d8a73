// A hinged wall, where u and Laplace u are given. So u and q both have a Dirichlet
// condition, and Nitsche's terms in A impose the two at once. With a linear energy of
// degree 1 or 0 only u is given, and the wall is called fixed.

#include <savdg/base/dense.h>
#include <savdg/space/form/penalties.h>
#include <savdg/space/walls/wall_kind.h>

namespace savdg::internal::hinged_wall
{
  namespace
  {
    /** The wall is half of a face to the cell's mirror image with the opposite sign.
     * Across that u jumps by twice its value, so sigma is twice a face's. */
    double
    sigma_of(const BoundaryFace &face, const double penalty, const unsigned int degree)
    {
      return 2 * face_penalty(penalty, degree, face.width, face.width);
    }

    /**
     * (@p share sigma v - dv/dn) ds, with a row for each point and a column for each
     * shape function v.
     */
    Eigen::MatrixXd
    nitsche_flux(const BoundaryFace &face,
                 const double        share,
                 const double        penalty,
                 const unsigned int  degree)
    {
      return face.weights.asDiagonal() *
             (share * sigma_of(face, penalty, degree) * face.shape_values -
              face.shape_slopes);
    }

    /** sigma (w, v) - (dw/dn, v) - (w, dv/dn) */
    Eigen::MatrixXd
    term_of_form(const BoundaryFace &face,
                 const double        penalty,
                 const unsigned int  degree)
    {
      Eigen::MatrixXd half(face.shape_values.cols(), face.shape_values.cols());
      transposed_product(
        face.shape_values, nitsche_flux(face, 0.5, penalty, degree), half);
      return half + half.transpose();
    }

    /** (g, sigma v - dv/dn), for the data g of u and of -q. */
    WallLoads
    loads(const BoundaryFace &face,
          const WallData     &data,
          const double        penalty,
          const unsigned int  degree)
    {
      const Eigen::MatrixXd flux = nitsche_flux(face, 1, penalty, degree);
      return {flux.transpose() * data.u,
              flux.transpose() * data.minus_q,
              {},
              (sigma_of(face, penalty, degree) * face.weights)
                .cwiseSqrt()
                .cwiseProduct(data.u)};
    }

    const bool added = register_kind(Wall::hinged,
                                     WallKind{"hinged",
                                              {WallDatum::value, WallDatum::laplacian},
                                              false,
                                              loads,
                                              term_of_form,
                                              nullptr});

    const bool fixed_added = register_kind(
      Wall::fixed,
      WallKind{"fixed", {WallDatum::value}, false, loads, term_of_form, nullptr});
  } // namespace
} // namespace savdg::internal::hinged_wall
