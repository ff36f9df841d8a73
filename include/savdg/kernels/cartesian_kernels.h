#pragma once

#include <savdg/kernels/instruction_set.h>

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

namespace savdg::internal
{
  /**
   * The Cartesian kernels take so many cells at once, one in each SIMD lane. Their arrays
   * run by batch, then by mode, then by the cell of the batch.
   */
  constexpr int cartesian_batch = 8;

  /**
   * D on bricks with a no-flux boundary. The modes of a cell are products of the
   * eigenvectors that its own block has on an even lattice. So D is a diagonal plus terms
   * in the traces, which are the value and the outward slope on each face.
   *
   * A slot holds the traces of a batch on one face: the values, then the slopes. Both are
   * coordinates in an orthonormal basis of that face. The first slots are those of the
   * batches, face after face.
   */
  template <typename Number>
  struct CartesianTables
  {
    /** The numbers in one batch of a vector. */
    std::ptrdiff_t
    batch_size() const
    {
      return slot_size / 2 * (degree + 1);
    }

    /** Where the trace of each lane starts among all slots. */
    using Places = std::array<std::ptrdiff_t, cartesian_batch>;

    /** A batch of faces that meet finer cells, each on 2^(dim - 1) subfaces. */
    struct SplitFaces
    {
      Places own;
      /** The traces of the finer cells, for each subface. */
      std::array<Places, 4> partners;
      /** This slot gets the projection of those traces. The next ones hold the own trace
       * on each subface. */
      std::ptrdiff_t slot;
    };

    unsigned int   dim, degree;
    std::ptrdiff_t n_batches, slot_size;

    /** On the unit interval: the eigenvalue of each mode, and its value and slope at 1.
     * Every second mode is odd. */
    std::vector<Number> eigenvalues = {}, values = {}, slopes = {};
    /** The penalty that the own block of the unit cell contains. */
    Number unit_penalty = 0;
    /** The matrices that restrict a trace to each half of an edge, by columns. */
    std::array<std::vector<Number>, 2> on_half = {}, on_half_transposed = {};

    /** 1/sqrt(h) by batch, direction and lane. */
    std::vector<Number> inverse_root_widths = {};
    /** sigma by batch, face and lane. */
    std::vector<Number> penalties = {};
    /** The neighbors' traces by batch and face. At a wall a cell is its own neighbor. */
    std::vector<Places>     partners    = {};
    std::vector<SplitFaces> split_faces = {};
  };

  /** The two halves of a product with D. The ranks exchange traces in between. */
  template <typename Number>
  struct CartesianProduct
  {
    virtual void
    write_traces(const CartesianTables<Number> &tables,
                 const Number                  *u,
                 Number                        *traces) const = 0;

    /** Sets @p result to (D - @p shift) u. */
    virtual void
    finish(const CartesianTables<Number> &tables,
           const Number                  *u,
           Number                         shift,
           Number                        *traces,
           Number                        *result) const = 0;
  };

  /**
   * The vectors of CG for D - root, preconditioned by a diagonal. If the root is not
   * real, each has @p size real parts and then as many imaginary ones, and no product
   * conjugates.
   */
  struct CgVectors
  {
    std::ptrdiff_t size;
    /** The imaginary part of the root. */
    float        width;
    const float *inverse_diagonal;
    float       *x, *residual, *direction;
    /** The direction times D less the real part of the root. */
    float *image;
  };

  struct CartesianKernels : CartesianProduct<float>, CartesianProduct<double>
  {
    using Scalar = std::complex<double>;

    /** Applies @p matrix along each direction of each cell, and divides by the root of
     * its volume. */
    virtual void
    change_basis(const CartesianTables<double> &tables,
                 const double                  *matrix,
                 const double                  *in,
                 double                        *out) const = 0;

    /** Sets the direction to the preconditioned residual plus @p beta times itself. */
    virtual void
    turn(const CgVectors &v, Scalar beta) const = 0;

    /** (direction, (D - root) direction) */
    virtual Scalar
    curvature(const CgVectors &v) const = 0;

    /** Moves x by @p alpha times the direction. Returns the two parts of the product of
     * the new residual with its preconditioned self, and its squared norm. */
    virtual std::array<double, 3>
    advance(const CgVectors &v, Scalar alpha) const = 0;
  };

  const CartesianKernels &
  cartesian_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
