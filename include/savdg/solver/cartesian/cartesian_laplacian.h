#pragma once

#include <savdg/kernels/cartesian_kernels.h>
#include <savdg/space/geometry.h>

#include <deal.II/base/aligned_vector.h>

#include <vector>

namespace savdg::internal
{
  /** The eigenvectors of a unit cell's own block of D on an even line of cells. Every
   * second one is odd. */
  struct LineModes
  {
    LineModes(unsigned int degree, double penalty);

    Eigen::VectorXd eigenvalues;
    /** A column of Legendre coefficients for each. */
    Eigen::MatrixXd eigenvectors;
  };

  /** The cells of a Cartesian mesh, and how they meet. */
  struct CartesianMesh
  {
    /** Throws an UnfitBackend if a periodic side is twisted. Collective. */
    CartesianMesh(const Space &space, double penalty);

    /** A row for each direction, a column for each cell. */
    Eigen::MatrixXd widths;
    /** The penalty on each face of each cell, over that between two cells of its own
     * width. */
    Eigen::MatrixXd relative_penalties;
    /** It has the degree 1, since only its sides are of use. */
    Geometry geometry;
  };

  /**
   * D = M^-1 A on a Cartesian mesh, at a few operations an unknown whatever the degree.
   * CartesianTables describes the orthonormal basis. The Trilinos matrices define D, and
   * the tests compare the two.
   */
  template <typename Number>
  class CartesianLaplacian
  {
  public:
    /** It applies @p length^2 D. A length like that of a cell keeps all numbers in the
     * range of a float. */
    CartesianLaplacian(const CartesianMesh &mesh, const LineModes &modes, double length);

    Eigen::Index
    size() const
    {
      return tables.n_batches * tables.batch_size();
    }

    /** Sets @p result to (D - @p shift) u, for one or two @p n_parts that lie end to end.
     * They share their messages. Collective. */
    void
    apply(const Number *u, double shift, Number *result, std::size_t n_parts = 1);

    CartesianTables<Number> tables;

  private:
    void
    tabulate_modes(const LineModes &modes, double penalty);

    /** Finds the trace that each face meets, and those that other ranks need. */
    void
    link_faces(const Geometry &geometry);

    /** Where the trace with this @p number starts, if traces fill the lanes from the @p
     * first slot on. */
    std::ptrdiff_t
    place_of(const std::ptrdiff_t first, const std::size_t number) const
    {
      return (first + number / cartesian_batch) * tables.slot_size +
             number % cartesian_batch;
    }

    MPI_Comm                      comm;
    std::vector<Geometry::Border> borders;
    std::vector<std::ptrdiff_t>   sent_places, received_places;
    /** For each part. */
    std::array<dealii::AlignedVector<Number>, 2> traces;
    std::vector<Number>                          outgoing, incoming;
  };
} // namespace savdg::internal
