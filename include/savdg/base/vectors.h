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
   * Calls @p work on each short range of @p size entries, with a function that cuts that
   * range out of a vector. Several expressions then cost one pass through memory. Unless
   * flattened, Eigen loads their pointers and factors anew for each entry.
   */
  template <typename Work>
  __attribute__((flatten)) void
  for_each_range(const Eigen::Index size, Work work)
  {
    constexpr Eigen::Index length = 128;
    for (Eigen::Index first = 0; first < size; first += length)
      work([first, n = std::min(length, size - first)](auto &vector) {
        return vector.segment(first, n);
      });
  }

  /**
   * Resizes without keeping the content. Large pages spare a large vector most TLB
   * misses.
   */
  void
  resize_on_large_pages(Eigen::VectorXd &vector, Eigen::Index size);
} // namespace savdg::internal
