#pragma once

#include <savdg/base/registered.h>
#include <savdg/space/space.h>

#include <algorithm>

namespace savdg::internal
{
  /** What a user can prescribe on a wall. */
  enum class WallDatum
  {
    value,
    normal_derivative,
    laplacian,
    laplacian_normal_derivative
  };

  /** The data at the points of one face. They are 0 where the user gives none. */
  struct WallData
  {
    Eigen::VectorXd u, du_dn;

    /** -q = Laplace u + c u and its normal derivative, for L = -Laplace - c. */
    Eigen::VectorXd minus_q, minus_dq_dn;
  };

  /**
   * What the data on one face add to the equations q = L u - lift and u_t = -G kappa (L^T
   * q + flux), as moments on the cell of that face.
   */
  struct WallLoads
  {
    Eigen::VectorXd lift, flux;

    /** The lift of the further entries of q; see FaceTermOfL. */
    Eigen::VectorXd further_lift = {};

    /** If A has Nitsche's terms here: the given u, times the root of the weight that its
     * square has in them. */
    Eigen::VectorXd pinned = {};
  };

  /**
   * A term of L that a symmetric form cannot hold. It acts on the trace g = values u of u
   * on one face. The moments of q on that cell gain tests^T g, and q gets one further
   * entry pinning * g for each point. Their squares in the energy kappa/2 |q|^2 are a
   * penalty.
   */
  struct FaceTermOfL
  {
    Eigen::Index    cell;
    Eigen::MatrixXd values, tests;
    Eigen::VectorXd pinning;
  };

  /** All that savdg knows of one kind of wall. The file of each kind registers one. */
  struct WallKind
  {
    bool
    takes(const WallDatum datum) const
    {
      return std::count(data.begin(), data.end(), datum) > 0;
    }

    std::string            name;
    std::vector<WallDatum> data;

    /** Whether no u passes it, so that a conserved flow can have it. */
    bool is_closed;

    /** The @p penalty is that of the Form, and @p degree that of the element. */
    WallLoads (*loads)(const BoundaryFace &face,
                       const WallData     &data,
                       double              penalty,
                       unsigned int        degree);

    /** Its term of the form A, as a matrix on the cell of the face. It may be null. */
    Eigen::MatrixXd (*term_of_form)(const BoundaryFace &face,
                                    double              penalty,
                                    unsigned int        degree);

    /** It may be null. A wall with such a term needs the paper's form of the equation. */
    FaceTermOfL (*term_of_l)(const BoundaryFace &face, unsigned int degree);
  };

  inline const WallKind &
  kind_of(const Wall wall)
  {
    return registered<Wall, WallKind>().at(wall);
  }

  /** The moments of the function that has these @p values at the points of @p face. */
  inline Eigen::VectorXd
  face_moments(const BoundaryFace &face, const Eigen::VectorXd &values)
  {
    return face.shape_values.transpose() * face.weights.cwiseProduct(values);
  }
} // namespace savdg::internal
