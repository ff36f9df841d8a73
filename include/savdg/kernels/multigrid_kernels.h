#pragma once

#include <savdg/kernels/pair_kernels.h>

namespace savdg::internal
{
  /** Cells taken for bricks, whose blocks the eigenvectors of a line diagonalize. */
  struct SmootherBricks
  {
    unsigned int dim, degree;

    /** The eigenpairs of D on one cell of an endless line of unit cells, in point
     * coordinates. */
    std::vector<float> eigenvalues, eigenvectors, eigenvectors_transposed;

    /** 1/h^2 in three directions, in the order of batches. */
    std::vector<float> scales;
  };

  /**
   * Sets the direction to a times itself plus b times the preconditioned residual, and
   * adds it to x.
   */
  struct SmoothingStep
  {
    const SmootherBricks &bricks;
    Complex               root;
    double                a, b;
    const Pair<float>    *rhs;
    Pair<float>          *direction, *x;
  };

  /** The way from one level of multigrid to the next, on the same cells. */
  struct LevelTransfer
  {
    /**
     * Towards a finer level the matrix interpolates, and the result is added. Towards a
     * coarser one it is the transpose of that, and the result overwrites.
     */
    bool         is_upward;
    unsigned int dim;
    std::size_t  n_batches;

    /** It acts along each direction, and has n_out rows and n_in columns, by columns. */
    const float *matrix;
    int          n_out, n_in;

    /** From point coordinates to values. Null at the vertices, which have values. */
    const float *from_scales, *to_scales;
  };

  /** Their arrays go in batches of cells_per_batch<float>(). */
  struct MultigridKernels
  {
    /** One step of the smoother on a @p batch. Without the @p product of the matrix and
     * x, x counts as zero. */
    virtual void
    relax(const SmoothingStep &step,
          std::size_t          batch,
          const Pair<float>   *product) const = 0;

    virtual void
    transfer(const LevelTransfer &way,
             const Pair<float>   *from,
             Pair<float>         *to) const = 0;
  };

  const MultigridKernels &
  multigrid_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
