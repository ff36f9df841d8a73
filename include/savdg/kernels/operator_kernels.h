#pragma once

#include <savdg/kernels/pair_kernels.h>

#include <functional>
#include <optional>

namespace savdg::internal
{
  /**
   * The cells that the matrix-free kernels take at once, with a Pair of each in a vector.
   * A solve works in double precision, on one cell at a time. Multigrid, which only
   * preconditions, fills the vector in single precision. Arrays go by batch, then by
   * point, then by the cell of the batch.
   */
  template <typename Number>
  constexpr unsigned int
  cells_per_batch(const InstructionSet set)
  {
    return std::is_same_v<Number, float> ? lanes_of(set) / 2 : 1;
  }

  constexpr unsigned int most_cells_per_batch =
    cells_per_batch<float>(InstructionSet::avx512);

  /**
   * The order of the work in MatrixFreeLaplacian. The integrals on a batch of cells need
   * the traces of u on its sides, from the cells and from their neighbors. Each trace is
   * made just before its first use, and its slot in memory is reused after its last, so
   * that it stays in the cache.
   */
  struct Schedule
  {
    /** Where the trace on one cell's side is. */
    struct Place
    {
      std::size_t  slot = 0;
      unsigned int lane = 0;
    };

    /** One side, such as the left, of all cells of a batch. A cell that lacks it is its
     * own partner, and so has no jump. */
    struct SideOfBatch
    {
      unsigned int                            face;
      std::optional<unsigned int>             halves;
      std::size_t                             slot     = 0;
      std::array<Place, most_cells_per_batch> partners = {};

      /** For each cell, which of the point orders its partner has. */
      std::array<unsigned int, most_cells_per_batch> orders = {};
    };

    /** Sorted by batch. Those of batch b start at first_sides[b]. */
    std::vector<SideOfBatch> sides;
    std::vector<std::size_t> first_sides = {0};

    /** For each of the geometry's sides: its number here, and its lane. */
    std::vector<std::pair<std::size_t, unsigned int>> numbers;

    /**
     * The first slots hold the traces of other ranks, one each, in the order of the
     * geometry.
     */
    std::size_t n_slots = 0;

    struct Task
    {
      enum class Kind
      {
        traces,
        integrals
      };

      unsigned int batch;

      /** The batch whose data to fetch in the meantime. */
      unsigned int ahead;
      Kind         kind;
    };

    /** Around the exchange of traces with other ranks. */
    std::vector<Task> before_sending, while_sending, after_receiving;
  };

  /** All that the kernel of a MatrixFreeLaplacian reads. */
  template <typename Number>
  struct OperatorTables
  {
    unsigned int dim, degree;
    std::size_t  n_cells, n_points;
    Schedule     schedule;

    /** 1/sqrt(JxW) at each point, in the order of the batches. */
    std::vector<Number> inverse_root_weights = {}, metric = {}, side_factors = {};
    std::vector<std::vector<unsigned int>> point_orders = {};

    /**
     * The matrices below are stored by columns, with a column for the Lagrange polynomial
     * of each Gauss point.
     */
    using Matrix = std::vector<Number>;

    /** The derivatives of the basis at the Gauss points. */
    Matrix slopes = {}, slopes_transposed = {};

    /** The values of the basis at the Gauss points of the lower and the upper half. */
    std::array<Matrix, 2> on_half = {}, on_half_transposed = {};

    /** The value and the slope at 0, then both at 1. */
    Matrix at_ends = {};
  };

  /** One application of D - shift. */
  template <typename Number>
  struct Product
  {
    /** Gets a batch and the result on it. It may change the argument on that batch. */
    using Sink = std::function<void(std::size_t batch, const Pair<Number> *result)>;

    const OperatorTables<Number> &tables;
    const Pair<Number>           *in;
    std::complex<Number>          shift;

    /** For each slot of the schedule, u and JxW/2 du/dn at each point of a side. */
    Pair<Number> *traces;

    /** What the added terms make of the argument, if there are any. */
    const Pair<Number> *added;
    const Sink         &sink;
  };

  struct OperatorKernels
  {
    /** Does some of the @p tasks of the @p product's schedule. */
    virtual void
    run(const std::vector<Schedule::Task> &tasks,
        const Product<double>             &product) const = 0;

    virtual void
    run(const std::vector<Schedule::Task> &tasks,
        const Product<float>              &product) const = 0;
  };

  const OperatorKernels &
  operator_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
