#pragma once

#include <savdg/solver/matrix_free/cell_batch.h>
#include <savdg/solver/matrix_free/schedule.h>
#include <savdg/space/matrices.h>

namespace savdg::internal
{
  /** All that the SIMD loops of a MatrixFreeLaplacian read. */
  template <typename Number>
  struct OperatorTables
  {
    OperatorTables(const Geometry &geometry, double length);

    Element     element;
    std::size_t n_cells, n_points;
    Schedule    schedule;

    /** Those of the Geometry, in the order of batches. */
    std::vector<Number>                    inverse_root_weights, metric, side_factors;
    std::vector<std::vector<unsigned int>> point_orders;

    /**
     * The rest is about the Lagrange polynomials of the Gauss points, with a column for
     * each.
     */
    using Matrix = Eigen::MatrixX<Number>;

    /** At the Gauss points. */
    Matrix slopes, slopes_transposed;

    /** At the Gauss points of the lower and the upper half. */
    std::array<Matrix, 2> on_half, on_half_transposed;

    /** The value and the slope at 0, then both at 1. */
    Matrix at_ends;
  };

  /**
   * D = M^-1 A on DGQ by sum factorisation. The Trilinos matrices define it, and the
   * tests compare the two.
   *
   * A function is given by its point coordinates: sqrt(JxW) times its value, at the
   * (k+1)^dim Gauss points of each cell. That rule defines M, so they are orthonormal.
   */
  template <typename Number>
  class MatrixFreeLaplacian
  {
  public:
    using Vector = typename CellBatch<Number>::Vector;

    /**
     * It applies @p length^2 D. A length like that of a cell keeps all numbers in the
     * range of a float.
     */
    MatrixFreeLaplacian(const Space    &space,
                        const Form     &form,
                        const Geometry &geometry,
                        double          length = 1);

    /** Sets @p out to (D - @p shift) @p in. Collective. */
    void
    apply(const BatchVector<Number> &in, Complex shift, BatchVector<Number> &out);

    /** Gets a batch and the result on it. It may change the argument on that batch. */
    using Sink = std::function<void(std::size_t batch, const Vector *result)>;

    /** The same, but hands over each batch's result while it is in the cache. */
    void
    apply(const BatchVector<Number> &in, Complex shift, const Sink &sink);

    std::size_t
    n_batches() const
    {
      return tables.schedule.first_sides.size() - 1;
    }

    const OperatorTables<Number> tables;
    const MPI_Comm               comm;

  private:
    std::vector<MPI_Request>
    send_traces();

    BatchVector<Number>
    apply_added_terms(const BatchVector<Number> &in) const;

    std::vector<Geometry::Border> borders;

    /** For each slot of the schedule, u and JxW/2 du/dn at each point of a side. */
    BatchVector<Number> traces, outgoing;

    /** Those of walls and the user's, by point values, which these scales give. */
    std::optional<dealii::TrilinosWrappers::SparseMatrix> added_terms;
    Eigen::VectorXd                                       scales_for_added_terms;
  };

  /**
   * A row for each of the @p points, a column for the Lagrange polynomial of each of the
   * @p nodes.
   */
  Eigen::MatrixXd
  lagrange_values(const Rule                          &nodes,
                  const std::vector<dealii::Point<1>> &points,
                  unsigned int                         derivative = 0);
} // namespace savdg::internal
