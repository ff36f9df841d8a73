#pragma once

#include <savdg/space/form.h>
#include <savdg/space/space.h>

namespace savdg::internal
{
  /**
   * What clamped walls add to the energy kappa/2 |q|^2, where q = L u.
   *
   * The form that defines q loses the term (u, dv/dn) on the wall, and is then no longer
   * symmetric. And q gets more entries: at each point of the wall, u times the root of
   * sigma JxW. Their squares are the penalty that pins u, with sigma = ((k+1)^2/h)^3.
   */
  class ClampedWalls
  {
  public:
    /** Keeps a reference to @p space. */
    ClampedWalls(const Space &space, const Form &form);

    /** The root of sigma JxW at each point of @p face. */
    Eigen::VectorXd
    pinning_weights(const BoundaryFace &face) const;

    /** The moments -(u, dv/dn), and the further entries of q. */
    std::pair<DofValues, Eigen::VectorXd>
    apply(const DofValues &u) const;

    /** The transpose, for the coefficients @p q and those further @p entries. */
    DofValues
    apply_transposed(const DofValues                         &q,
                     const Eigen::Ref<const Eigen::VectorXd> &entries) const;

    /** In the order of Space::boundary_faces(). */
    std::vector<BoundaryFace> faces;

    /** On all those faces. */
    Eigen::Index n_points = 0;

  private:
    const Space &space;
  };
} // namespace savdg::internal
