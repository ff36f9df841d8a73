#pragma once

#include <Eigen/Core>

/**
 * Each vector holds this rank's share. They are Eigen's because its expressions run as
 * one loop, and a step on a box is bound by the number of passes through memory.
 */
namespace savdg::internal
{
  /** One number for each locally owned degree of freedom, in the DoFHandler's order. */
  using DofValues = Eigen::VectorXd;

  /** One number for each shape function of each cell, arranged as a CellLayout says. */
  using CellField = Eigen::VectorXd;

  /**
   * A function by its coordinates in an orthonormal basis that the back end picks.
   * The L2 inner product is thus the dot product, summed over ranks.
   */
  using Field = Eigen::VectorXd;

  using FieldView      = Eigen::Ref<Field>;
  using ConstFieldView = Eigen::Ref<const Field>;

  /**
   * Calls @p work with a function that cuts a short range out of a vector, for each range
   * of @p size entries in turn. Several expressions on one range then cost one pass
   * through memory.
   */
  template <typename Work>
  void
  for_each_range(const Eigen::Index size, Work work)
  {
    constexpr Eigen::Index length = 64;
    Eigen::Index           first  = 0;
    for (; first + length <= size; first += length)
      work([first](auto &vector) { return vector.template segment<length>(first); });
    work([&](auto &vector) { return vector.tail(size - first); });
  }
} // namespace savdg::internal
