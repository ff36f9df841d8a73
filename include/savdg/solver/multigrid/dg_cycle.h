#pragma once

#include <savdg/solver/multigrid/smoother.h>

#include <deal.II/lac/trilinos_precondition.h>

namespace savdg::internal
{
  /**
   * One multigrid cycle for H = alpha M + s A, which must be positive definite.
   *
   * ML alone does poorly on DG. So the first coarse level is the space of the vertices,
   * where ML is at home, and a smoother on the cell blocks does the rest.
   */
  class DgCycle
  {
  public:
    /** Keeps references to both. */
    DgCycle(const Space &space, const Matrices &matrices);

    void
    set_weights(double alpha, double s);

    /** Sets @p result to nearly H^-1 of @p moments. It must have their size. */
    void
    apply(const Pair &moments, Pair &result);

  private:
    Smoother smoother;

    Embedding                                                  embedding;
    Matrices                                                   coarse;
    std::unique_ptr<Epetra_CrsMatrix>                          coarse_sum;
    std::unique_ptr<dealii::TrilinosWrappers::PreconditionAMG> amg;

    Pair coarse_residual;
    Pair coarse_change;
  };
} // namespace savdg::internal
