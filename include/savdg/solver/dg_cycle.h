#pragma once

#include <savdg/space/matrices.h>
#include <savdg/space/space.h>

#include <deal.II/lac/trilinos_precondition.h>

namespace savdg::internal
{
  /**
   * One multigrid cycle for H = alpha M + s A, which must be positive definite.
   *
   * ML alone does poorly on DG. So the first coarse level is the space of the vertices,
   * where ML is at home, and Chebyshev's iteration on the cell blocks does the rest.
   */
  class DgCycle
  {
  public:
    /** Keeps references to both. */
    DgCycle(const Space &space, const Matrices &matrices);

    void
    set_weights(double alpha, double s);

    /** Nearly H^-1 of each column of @p moments. */
    Eigen::MatrixXd
    apply(const Eigen::MatrixXd &moments) const;

  private:
    /**
     * Improves @p x. Its residual stays up to date but for the last change, which is
     * returned.
     */
    Eigen::MatrixXd
    smooth(Eigen::MatrixXd &x, Eigen::MatrixXd &residual) const;

    void
    subtract_image(const Eigen::MatrixXd &x, Eigen::MatrixXd &residual) const;

    const Space    &space;
    const Matrices &matrices;
    double          alpha = 0;
    double          s     = 0;

    Embedding                                                  embedding;
    Matrices                                                   coarse;
    std::unique_ptr<Epetra_CrsMatrix>                          coarse_sum;
    std::unique_ptr<dealii::TrilinosWrappers::PreconditionAMG> amg;

    /** The inverse of each cell's block of H, side by side. */
    Eigen::MatrixXd inverse_blocks;
  };
} // namespace savdg::internal
