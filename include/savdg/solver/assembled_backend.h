#pragma once

#include <savdg/solver/backend.h>
#include <savdg/solver/backend_kind.h>
#include <savdg/solver/krylov.h>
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

    /** The memory that the matrices take over all ranks, at the peak of their assembly.
     */
    static double
    matrix_bytes(const LinearProblem &problem);

    void
    apply_laplacian(const Field &u, double shift, Field &result) override;

    void
    project(const CellField &moments, Field &projection) override;

    void
    expand(const Field &u, CellField &coefficients) override;

  protected:
    /** Solves by CG on p(D) itself, or by MINRES if that may be indefinite. */
    void
    solve_without_preconditioner(const OperatorPolynomial &p,
                                 const std::vector<Solve> &solves,
                                 const IterationSettings  &iteration);

    using LocalSparseMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

    const Space      &space;
    Matrices          matrices;
    LocalSparseMatrix mass_factor;
    LocalSparseMatrix inverse_mass_factor;

  private:
    DofValues coefficients_of_u;
    DofValues moments_of_image;
  };
} // namespace savdg::internal
