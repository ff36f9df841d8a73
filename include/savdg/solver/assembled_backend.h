#pragma once

#include <savdg/solver/backend.h>
#include <savdg/space/matrices.h>

#include <Eigen/SparseCore>

namespace savdg::internal
{
  /**
   * What the back ends on the Trilinos matrices share. With the Cholesky factors
   * M = C C^T, the function with coefficients u has the orthonormal coordinates C^T u.
   * M couples no two cells, so C is local to each rank, and diagonal on a box.
   */
  class AssembledBackend : public Backend
  {
  public:
    AssembledBackend(const Space &space, const Form &form);

    void
    apply_operator(ConstFieldView u, FieldView q) override;

    void
    project(const CellField &moments, Field &projection) override;

    void
    expand(const Field &u, CellField &coefficients) override;

    CellField
    from_dofs(const DofValues &values) const override;

    DofValues
    to_dofs(const CellField &values) const override;

  protected:
    using LocalSparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

    const Space      &space;
    Matrices          matrices;
    LocalSparseMatrix mass_factor;
    LocalSparseMatrix inverse_mass_factor;

  private:
    DofValues coefficients_of_u;
    DofValues moments_of_q;
  };
} // namespace savdg::internal
