#include <savdg/base/parallel/shared_errors.h>
#include <savdg/solver/transform/row_exchange.h>

namespace savdg::internal
{
  RowExchange::RowExchange(const Pencils    &pencils,
                           CountsAndOffsets  shares,
                           const std::size_t n_modes,
                           MPI_Comm          comm)
    : row(part_of(comm, pencils.seat.row))
    , n_planes(pencils.extents[2])
    , column(pencils.seat.column)
    , in_x(std::move(shares))
    , in_y(pencils.strips.times(n_modes))
  {
    share_errors(comm, [&] {
      parts_along_x = in_x.times(n_planes * in_y.counts[column]);
      parts_along_y = in_y.times(n_planes * in_x.counts[column]);
    });
    message_along_x.resize(static_cast<Eigen::Index>(parts_along_x.total));
    message_along_y.resize(static_cast<Eigen::Index>(parts_along_y.total));
  }

  template <typename Copy>
  void
  RowExchange::for_each_run_along_x(Copy copy) const
  {
    for (std::size_t line = 0; line < n_planes * in_y.counts[column]; ++line)
      for (std::size_t rank = 0; rank < in_x.counts.size(); ++rank)
        copy(line * in_x.total + in_x.offsets[rank],
             parts_along_x.offsets[rank] + line * in_x.counts[rank],
             in_x.counts[rank]);
  }

  template <typename Copy>
  void
  RowExchange::for_each_run_along_y(Copy copy) const
  {
    const std::size_t width = in_x.counts[column];
    for (std::size_t plane = 0; plane < n_planes; ++plane)
      for (std::size_t rank = 0; rank < in_y.counts.size(); ++rank)
        copy((plane * in_y.total + in_y.offsets[rank]) * width,
             parts_along_y.offsets[rank] + plane * in_y.counts[rank] * width,
             in_y.counts[rank] * width);
  }

  void
  RowExchange::forward(Eigen::VectorXd &array)
  {
    for_each_run_along_x([&](const std::size_t in_array,
                             const std::size_t in_message,
                             const std::size_t length) {
      std::copy_n(array.data() + in_array, length, message_along_x.data() + in_message);
    });
    exchange(
      message_along_x.data(), parts_along_x, message_along_y.data(), parts_along_y, *row);
    array.resize(message_along_y.size());
    for_each_run_along_y([&](const std::size_t in_array,
                             const std::size_t in_message,
                             const std::size_t length) {
      std::copy_n(message_along_y.data() + in_message, length, array.data() + in_array);
    });
  }

  void
  RowExchange::backward(Eigen::VectorXd &array)
  {
    for_each_run_along_y([&](const std::size_t in_array,
                             const std::size_t in_message,
                             const std::size_t length) {
      std::copy_n(array.data() + in_array, length, message_along_y.data() + in_message);
    });
    exchange(
      message_along_y.data(), parts_along_y, message_along_x.data(), parts_along_x, *row);
    array.resize(message_along_x.size());
    for_each_run_along_x([&](const std::size_t in_array,
                             const std::size_t in_message,
                             const std::size_t length) {
      std::copy_n(message_along_x.data() + in_message, length, array.data() + in_array);
    });
  }
} // namespace savdg::internal
