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
    const VertexSpace                                         &vertices;
    Complex                                                    root;
    std::unique_ptr<Epetra_RowMatrix>                          real_matrix;
    std::shared_ptr<dealii::TrilinosWrappers::PreconditionAMG> amg;
  };
} // namespace savdg::internal
