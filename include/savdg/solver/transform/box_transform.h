#pragma once

#include <savdg/solver/transform/line_transform.h>
#include <savdg/solver/transform/slabs.h>

namespace savdg::internal
{
  /**
   * The product of the line transforms of a lattice. All directions but the last are
   * whole on a slab. For the last, the ranks trade slabs for columns, which cut the
   * direction before it between two waves. The result stays in columns.
   */
  class BoxTransform
  {
  public:
    BoxTransform(const Space         &space,
                 const Lattice       &lattice,
                 double               penalty,
                 LineTransform::Basis basis);

    void
    forward(const CellMoments &moments, Eigen::VectorXd &coordinates);

    void
    backward(const Eigen::VectorXd &coordinates, CellCoefficients &coefficients);

    Slabs                      slabs;
    std::vector<LineTransform> directions;

    /** The waves that this rank has, in each direction. */
    std::array<std::size_t, 3> first_wave{0, 0, 0};
    std::array<std::size_t, 3> n_waves{1, 1, 1};

  private:
    LinesInArray
    lines_in(std::size_t n_rows, unsigned int direction) const;

    /**
     * Calls @p copy with each rank's run of some rows, as it lies in the rows and in the
     * message. This rank's own runs need no message, and lie in @p own_column.
     */
    template <typename Copy>
    void
    for_each_run(std::size_t      first_row,
                 std::size_t      n_rows,
                 Eigen::VectorXd &own_column,
                 Copy             copy);

    MPI_Comm     comm;
    unsigned int last;

    /** On one rank the column is the slab, row for row. */
    bool is_alone;

    /** The share of each rank in one row of the array; a row has a fixed last index. */
    CountsAndOffsets row_shares;
    CountsAndOffsets slab_parts;
    CountsAndOffsets column_parts;
    LinesInArray     lines_in_column{};

    /** A few rows, which stay in the cache between their transforms and their message. */
    Eigen::VectorXd rows;
    std::size_t     rows_at_once;
    Eigen::VectorXd message;
    Eigen::VectorXd column;
  };
} // namespace savdg::internal
