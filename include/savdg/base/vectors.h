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
} // namespace savdg::internal
