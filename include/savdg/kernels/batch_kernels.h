#pragma once

#include <savdg/kernels/potential_kernels.h>

#include <cstddef>
#include <vector>

namespace savdg::internal
{
  /** The Legendre modes of DGQ on the unit cell, and a Gauss rule there. */
  struct BatchShape
  {
    unsigned int dim, degree;

    /** degree + 1, degree + 2 or 2 degree + 1. */
    unsigned int n_points_1d;

    /** The polynomials on the unit interval with a row for each point, and the same times
     * the weight of that point. */
    std::vector<double> shape_values = {}, weighted_values = {};

    /** One for each point of the cell. */
    std::vector<double> weights = {};
  };

  /** Legendre coefficients on the faces of a batch. With n modes on a face, mode j of
   * face f has its lanes at first + (f n + j) stride. */
  struct BatchFaces
  {
    double     *first;
    std::size_t stride;
  };

  /** On each line of a cell, a symmetric matrix acts on the jumps at its two ends. */
  struct JumpPenalty
  {
    double diagonal = 0, off_diagonal = 0;

    /** A factor for each lane. Without them there is no penalty. */
    const double *factors = nullptr;
  };

  /**
   * The parts of an integral over a batch of cells, which has one cell in each SIMD lane.
   * The arrays of modes and of points are aligned and run by entry and lane, with x
   * fastest. A @p spare array has room for two arrays of points.
   */
  struct BatchKernels
  {
    /** Takes the batch that begins with the cell @p first. Modes that the @p places lack
     * are 0. */
    virtual void
    gather(const BatchShape &shape,
           const CellPlaces &places,
           std::size_t       first,
           const ArraySum   &u,
           double           *modes) const = 0;

    virtual void
    scatter(const CellPlaces &places,
            std::size_t       first,
            const double     *modes,
            double           *array) const = 0;

    virtual void
    to_points(const BatchShape &shape,
              const double     *modes,
              double           *points,
              double           *spare) const = 0;

    /** The integrals against the shape functions, over the unit cell. */
    virtual void
    to_moments(const BatchShape &shape,
               const double     *points,
               double           *modes,
               double           *spare) const = 0;

    /** Sets a number for each lane to the integral over the unit cell. */
    virtual void
    integrate(const BatchShape &shape, const double *points, double *lanes) const = 0;

    virtual void
    find_greatest(const BatchShape &shape, const double *points, double *lanes) const = 0;

    /** Sets the values on all faces. */
    virtual void
    trace(const BatchShape &shape, const double *modes, BatchFaces faces) const = 0;

    /** The transpose, which adds to the @p modes. */
    virtual void
    add_from_faces(const BatchShape &shape, BatchFaces faces, double *modes) const = 0;

    /**
     * The derivative along one @p direction of the unit cell, less the lifting of half of
     * the @p jumps. A jump is the cell's own value less its neighbor's.
     */
    virtual void
    differentiate(const BatchShape &shape,
                  unsigned int      direction,
                  const double     *modes,
                  BatchFaces        jumps,
                  double           *slope) const = 0;

    /**
     * The transpose, for the moments of a @p flux. It adds to the @p modes, and replaces
     * the @p jumps of this direction by its part for them plus their @p penalty.
     */
    virtual void
    test_with_derivative(const BatchShape  &shape,
                         unsigned int       direction,
                         const double      *flux,
                         const JumpPenalty &penalty,
                         double            *modes,
                         BatchFaces         jumps) const = 0;

    /** Replaces each of the @p n entries of @p a by a - b, and that of @p b by b - a. */
    virtual void
    take_differences(double *a, double *b, std::size_t n) const = 0;
  };

  const BatchKernels &
  batch_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
