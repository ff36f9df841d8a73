#pragma once

#include <savdg/space/nonlinear/cell_layout.h>

#include <deal.II/base/aligned_vector.h>

#include <memory>

namespace savdg::internal
{
  /** Legendre coefficients on each face of each cell of a layout, by face, mode and cell.
   */
  struct FaceArray
  {
    FaceArray(const Element &element, const CellLayout &layout);

    /** The entries of all cells for one @p mode of one @p face. */
    double *
    row(const unsigned int face, const std::size_t mode)
    {
      return values.data() + (face * n_modes + mode) * stride;
    }

    /** The coefficients on one face of one cell. */
    auto
    on(const std::size_t cell, const unsigned int face)
    {
      return Eigen::VectorXd::Map(
        row(face, 0) + cell,
        static_cast<Eigen::Index>(n_modes),
        Eigen::InnerStride<>(static_cast<Eigen::Index>(stride)));
    }

    std::size_t                   n_modes, stride;
    dealii::AlignedVector<double> values;
  };

  /** How the cells of a layout meet. Both functions are collective. */
  class Neighbors
  {
  public:
    virtual ~Neighbors() = default;

    /** Replaces the values on each face by their jumps: the cell's own less its
     * neighbor's, or 0 on a wall. A face that meets several finer ones gets the
     * projection of that. */
    virtual void
    find_jumps(FaceArray &faces) = 0;

    virtual void
    apply_transpose(FaceArray &faces) = 0;
  };

  /** Keeps no reference. Collective. */
  std::unique_ptr<Neighbors>
  neighbors_in(const Space &space, const CellLayout &layout);
} // namespace savdg::internal
