#pragma once

#include <savdg/base/complex_pair.h>
#include <savdg/space/form/other_bases.h>

#include <deal.II/lac/trilinos_precondition.h>

namespace savdg::internal
{
  /**
   * The coarsest level: nearly (A - root M)^-1 on the hat functions of the vertices,
   * where Trilinos' ML is at home. ML takes only real matrices, so it inverts A + |root|
   * M, and a few steps of Chebyshev's iteration make up the difference.
   *
   * If the step is short for the cells, M outweighs A. A few steps of Jacobi's iteration
   * then replace ML, with a twentieth of its messages.
   */
  class VertexSolver
  {
  public:
    /** Keeps a reference to @p vertices. */
    VertexSolver(const VertexSpace &vertices, Complex root);

    /** Replaces moments by values, both at the vertices of each cell in turn. */
    void
    solve(PairVector &pairs) const;

  private:
    /** Nearly (A + |root| M)^-1 times the @p rhs. */
    Eigen::MatrixXd
    solve_real(Eigen::MatrixXd rhs) const;

    void
    set_up_ml();

    const VertexSpace                &vertices;
    Complex                           root;
    std::unique_ptr<Epetra_CrsMatrix> real_matrix;

    Eigen::VectorXd inverse_diagonal;
    /** Of the real matrix over its diagonal. */
    double       least_eigenvalue, largest_eigenvalue;
    unsigned int n_jacobi_steps;

    /** Both are null where Jacobi's iteration is enough. */
    std::unique_ptr<Epetra_RowMatrix>                          matrix_for_ml;
    std::shared_ptr<dealii::TrilinosWrappers::PreconditionAMG> amg;
  };
} // namespace savdg::internal
