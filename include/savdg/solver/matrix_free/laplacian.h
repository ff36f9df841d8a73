#pragma once

#include <savdg/solver/matrix_free/cell_batch.h>
#include <savdg/solver/matrix_free/schedule.h>
#include <savdg/space/form/matrices.h>

namespace savdg::internal
{
  /** The tables for @p length^2 D. */
  template <typename Number>
  OperatorTables<Number>
  operator_tables(const Geometry &geometry, double length);

  /** The entries of @p matrix by columns, as the kernels read them. */
  template <typename Number>
  std::vector<Number>
  entries_of(const Eigen::MatrixXd &matrix)
  {
    return {matrix.data(), matrix.data() + matrix.size()};
  }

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

    using Sink = typename Product<Number>::Sink;

    /** Applies D - @p shift, and hands each batch's result to @p sink while it is in the
     * cache. */
    void
    apply(const BatchVector<Number> &in, Complex shift, const Sink &sink);

    std::size_t
    n_batches() const
    {
      return tables.schedule.first_sides.size() - 1;
    }

    /** The pairs of one batch. */
    std::size_t
    batch_size() const
    {
      return tables.n_points * n_lanes;
    }

    const OperatorTables<Number> tables;
    const MPI_Comm               comm;

  private:
    std::vector<MPI_Request>
    send_traces();

    void
    receive_traces(std::vector<MPI_Request> &requests);

    BatchVector<Number>
    apply_added_terms(const BatchVector<Number> &in) const;

    std::vector<Geometry::Border> borders;

    /** The cells of a batch, and the pairs in the trace on one cell's side. */
    std::size_t n_lanes, trace_length;

    BatchVector<Number> traces;

    /** Messages hold single cells, so ranks with other instruction sets can read them. */
    std::vector<Pair<Number>> outgoing, incoming;

    /** The terms of the walls and of the user. They act on point values, which these
     * scales give. */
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
