#pragma once

#include <savdg/base/lanes.h>

#include <Eigen/Core>

#include <vector>

namespace savdg::internal
{
  /** The two right-hand sides of a step, which share each pass through a matrix. */
  using Pair = Eigen::Matrix<double, Eigen::Dynamic, 2>;

  /**
   * A matrix for a smoother, whose time goes into reading it. The rows of each cell are
   * cut into strips of n_lanes, which keep their nonzero columns in single precision.
   * Products are in double precision, so that a smoother stays linear to rounding.
   */
  class StripMatrix
  {
  public:
    /** Appends the rows of the next cell, of which @p entries has these @p columns. */
    void
    append(const Eigen::MatrixXd &entries, const std::vector<int> &columns);

    /** A zero for each row of a cell, and spare rows to fill up its last strip. */
    static Pair
    zeros_for(Eigen::Index dofs_per_cell);

    /**
     * Adds @p factor times the rows of @p cell times @p x to @p sums, from zeros_for().
     */
    void
    add_product(Eigen::Index cell, double factor, const Pair &x, Pair &sums) const;

    struct Column
    {
      std::array<float, n_lanes> entries;
      int                        number;
    };

  private:
    std::vector<Column>      strips;
    std::vector<std::size_t> strip_starts = {0};

    /** By cell. They keep the entries within the range of a float. */
    std::vector<double> scales;
  };
} // namespace savdg::internal
