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

    /** Overwrites @p moments. */
    void
    forward(CellField &moments, Eigen::VectorXd &coordinates);

    void
    backward(const Eigen::VectorXd &coordinates, CellField &coefficients);

    Slabs                      slabs;
    std::vector<LineTransform> directions;

    /** The waves that this rank has, in each direction. */
    std::array<std::size_t, 3> first_wave{0, 0, 0};
    std::array<std::size_t, 3> n_waves{1, 1, 1};

  private:
    LinesInArray
    lines_in_slab(unsigned int direction) const;

    /**
     * Calls @p copy with the start in the slab, start in the message and length of each
     * run.
     */
    template <typename Copy>
    void
    for_each_run(Copy copy) const;

    MPI_Comm     comm;
    unsigned int last;

    /** The share of each rank in one row of the array; a row has a fixed last index. */
    Stretches       row_shares;
    Stretches       slab_parts;
    Stretches       column_parts;
    LinesInArray    lines_in_column{};
    Eigen::VectorXd message;
    Eigen::VectorXd column;
  };
} // namespace savdg::internal
