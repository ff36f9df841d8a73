#pragma once

#include <savdg/solver/transform/line_transform.h>
#include <savdg/solver/transform/pencils.h>
#include <savdg/solver/transform/row_exchange.h>

#include <optional>

namespace savdg::internal
{
  /**
   * The product of the line transforms of a lattice. A direction must be whole on a rank
   * for its transform, so the ranks of a RankGrid trade their parts in between: in each
   * row after x, and in each column before the last direction. Each trade cuts a
   * direction that is done between two waves. What a rank has before the last trade is
   * its slab, and after it its column.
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

    Pencils                    pencils;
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

    /** The ranks of this column of the grid. */
    OwnCommunicator comm;
    /** Present if the grid has several columns. */
    std::optional<RowExchange> row_exchange;
    /** The first direction that is transformed on the slab, and the last of all. */
    unsigned int first_on_slab = 0, last;

    /** In a grid of one row the column is the slab, row for row. */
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
    /** The slab, if that is not the pencil itself. */
    Eigen::VectorXd slab;
  };
} // namespace savdg::internal
