#include <savdg/solver/direct/clamped_system.h>

#include <deal.II/base/quadrature_lib.h>

namespace savdg::internal
{
  ClampedSystem::ClampedSystem(const Space        &space,
                               const ClampedWalls &walls,
                               const SharesOfForm &single)
  {
    const Eigen::Index n = space.dofs_per_cell;
    for (const CellShare &share : single.cells)
      {
        CellShare &doubled =
          shares.emplace_back(CellShare{{}, Eigen::MatrixXd(2 * n, 0)});
        for (const auto &[first, end] :
             {std::pair<std::size_t, std::size_t>(0, n), {n, share.dofs.size()}})
          for (const Eigen::Index copy : {0, 1})
            for (std::size_t i = first; i < end; ++i)
              doubled.dofs.push_back(share.dofs[i] + (share.dofs[i] / n + copy) * n);
      }

    const Eigen::MatrixXd to_modes =
      space.element.projection_from(dealii::QGauss<1>(space.element.degree + 1)) *
      single.shape_values;
    const Eigen::MatrixXd zero = Eigen::MatrixXd::Zero(n, n);
    for (const BoundaryFace &face : walls.faces)
      {
        const Eigen::MatrixXd values = face.shape_values * to_modes,
                              pinned = walls.pinning_weights(face).asDiagonal() * values;
        WallTerms &terms =
          by_cell.emplace(face.cell, WallTerms{zero, zero}).first->second;
        terms.flux +=
          (face.shape_slopes * to_modes).transpose() * face.weights.asDiagonal() * values;
        terms.pinning += pinned.transpose() * pinned;
      }
  }

  void
  ClampedSystem::double_rows(const std::size_t cell,
                             const Complex     root,
                             Eigen::MatrixXcd &rows) const
  {
    // The rows of w are those of M + i s (A - center M), and those of z their conjugates.
    const double           s    = 1 / root.imag();
    const Eigen::MatrixXcd of_w = Complex(0, s) * rows;
    const Eigen::Index     n = rows.rows(), n_reached = rows.cols() - n;
    rows.setZero(2 * n, 2 * rows.cols());
    rows.block(0, 0, n, n)             = of_w.leftCols(n).conjugate();
    rows.block(n, n, n, n)             = of_w.leftCols(n);
    rows.block(0, 2 * n, n, n_reached) = of_w.rightCols(n_reached).conjugate();
    rows.block(n, 2 * n + n_reached, n, n_reached) = of_w.rightCols(n_reached);

    const auto wall = by_cell.find(cell);
    if (wall == by_cell.end())
      return;
    const auto &[flux, pinning] = wall->second;
    for (const int i : {0, 1})
      for (const int j : {0, 1})
        {
          auto block = rows.block(i * n, j * n, n, n);
          block.real() += s * s / 2 * pinning;
          block.imag() += s / 2 * ((1 - 2 * i) * flux + (1 - 2 * j) * flux.transpose());
        }
  }
} // namespace savdg::internal
