#pragma once

#include <savdg/base/parallel/own_communicator.h>
#include <savdg/solver/transform/pencils.h>

namespace savdg::internal
{
  /**
   * Within a row of the RankGrid, trades pencils that are whole in x for ones that are
   * whole in y. In both arrays x runs fastest and z slowest. All functions are
   * collective.
   */
  class RowExchange
  {
  public:
    /** @p shares are those of the ranks in the entries along x, of which a cell has @p
     * n_modes. */
    RowExchange(const Pencils   &pencils,
                CountsAndOffsets shares,
                std::size_t      n_modes,
                MPI_Comm         comm);

    /** Turns the first kind of @p array into the second. */
    void
    forward(Eigen::VectorXd &array);

    void
    backward(Eigen::VectorXd &array);

  private:
    /** Calls @p copy with the place of each run in a pencil that is whole in x, its place
     * in the message, and its length. */
    template <typename Copy>
    void
    for_each_run_along_x(Copy copy) const;

    /** The same for a pencil that is whole in y. */
    template <typename Copy>
    void
    for_each_run_along_y(Copy copy) const;

    OwnCommunicator  row;
    std::size_t      n_planes, column;
    CountsAndOffsets in_x, in_y, parts_along_x, parts_along_y;
    Eigen::VectorXd  message_along_x, message_along_y;
  };
} // namespace savdg::internal
