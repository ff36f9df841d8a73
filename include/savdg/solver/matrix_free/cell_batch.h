#pragma once

#include <savdg/base/complex_pair.h>

#include <cstring>
#include <vector>

namespace savdg::internal
{
  /**
   * As many cells as fill a SIMD register with a complex pair each. A solve works in
   * double precision, on one cell at a time. Multigrid, which only preconditions, works
   * on two cells in single precision. Arrays go by batch, then by point, then by the cell
   * of the batch.
   */
  template <typename Number>
  struct CellBatch;

  template <>
  struct CellBatch<double>
  {
    static constexpr int n_cells = 1;
    using Vector                 = ComplexPair;

    /** A factor for a Vector, from a number for each cell. */
    SAVDG_SIMD_INLINE static double
    spread(const double *numbers)
    {
      return *numbers;
    }

    /** Takes the pair of each cell from its own place. */
    SAVDG_SIMD_INLINE static Vector
    gather(const std::array<const double *, 1> &pairs)
    {
      return *reinterpret_cast<const Vector *>(pairs[0]);
    }
  };

  template <>
  struct CellBatch<float>
  {
    static constexpr int n_cells                                 = 2;
    using Vector __attribute__((vector_size(8 * sizeof(float)))) = float;

    /**
     * It reads a whole Vector, from which compilers make the best code. So arrays need
     * spare entries.
     */
    SAVDG_SIMD_INLINE static Vector
    spread(const float *numbers)
    {
      Vector x;
      std::memcpy(&x, numbers, sizeof(x));
      return Vector{x[0], x[0], x[0], x[0], x[1], x[1], x[1], x[1]};
    }

    SAVDG_SIMD_INLINE static Vector
    gather(const std::array<const float *, 2> &pairs)
    {
      Vector x, y;
      std::memcpy(&x, pairs[0], sizeof(x));
      std::memcpy(&y, pairs[1], sizeof(y));
      return Vector{x[0], x[1], x[2], x[3], y[0], y[1], y[2], y[3]};
    }
  };

  using FloatPairs = CellBatch<float>::Vector;

  SAVDG_SIMD_INLINE FloatPairs
  times_i(const FloatPairs &z)
  {
    return FloatPairs{z[1], z[0], z[3], z[2], z[5], z[4], z[7], z[6]} *
           FloatPairs{-1, 1, -1, 1, -1, 1, -1, 1};
  }

  template <typename Number>
  using BatchVector = dealii::AlignedVector<typename CellBatch<Number>::Vector>;

  /**
   * Sets @p batches to @p factor times @p pairs, which has @p n_points entries a cell,
   * and to zero on a spare cell.
   */
  void
  to_batches(const PairVector   &pairs,
             std::size_t         n_points,
             double              factor,
             BatchVector<float> &batches);

  /** The reverse. @p pairs has its size already. */
  void
  from_batches(const BatchVector<float> &batches,
               std::size_t               n_points,
               double                    factor,
               PairVector               &pairs);

  /**
   * @p factor times @p by_cell, which has a column for each cell, in the order of
   * batches. A spare cell gets @p spare.
   */
  template <typename Number>
  std::vector<Number>
  in_batches(const Eigen::Ref<const Eigen::MatrixXd> &by_cell,
             const double                             factor,
             const double                             spare)
  {
    constexpr int       n = CellBatch<Number>::n_cells;
    std::vector<Number> numbers(((by_cell.cols() + n - 1) / n * by_cell.rows() + 4) * n,
                                spare);
    for (Eigen::Index cell = 0; cell < by_cell.cols(); ++cell)
      for (Eigen::Index i = 0; i < by_cell.rows(); ++i)
        numbers[(cell / n * by_cell.rows() + i) * n + cell % n] =
          factor * by_cell(i, cell);
    return numbers;
  }
} // namespace savdg::internal
