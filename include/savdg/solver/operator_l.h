#pragma once

#include <savdg/solver/backend.h>
#include <savdg/space/walls/wall_kind.h>

namespace savdg::internal
{
  /**
   * The paper's L, for which the linear energy is kappa/2 |L u|^2. It is D - shift, plus
   * the FaceTermOfL of each wall that has one. With such terms q = L u is longer than u.
   */
  class OperatorL
  {
  public:
    /** Keeps references to @p space and @p backend. */
    OperatorL(const Space &space, const Form &form, Backend &backend);

    /** Sets @p q to L u. */
    void
    apply(const Field &u, double shift, Field &q) const;

    Field
    apply_transposed(const Field &q, double shift) const;

    /** What Backend::invert() inverts: p(D) u, but with L^T L in place of L^2. */
    Field
    apply(const OperatorPolynomial &p, const Field &u) const;

    /** Whether any rank has terms on faces. */
    const bool has_face_terms;

    /** This rank's terms, in the order of Space::boundary_faces(). */
    std::vector<FaceTermOfL> face_terms;

  private:
    const Space &space;
    Backend     &backend;
    Eigen::Index n_further_entries = 0;
  };
} // namespace savdg::internal
