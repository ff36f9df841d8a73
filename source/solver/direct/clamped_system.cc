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
        for (const auto dof : share.dofs)
          doubled.dofs.insert(doubled.dofs.end(), {2 * dof, 2 * dof + 1});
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
    const double          s = 1 / root.imag();
    const Eigen::Index    n = rows.rows(), m = rows.cols();
    const Eigen::MatrixXd mass = -s * rows.imag(), form = s * rows.real();
    Eigen::MatrixXd       doubled(2 * n, 2 * m);
    const auto block = [&](const int i, const int j, const Eigen::Index columns) {
      return doubled(Eigen::seqN(i, n, 2), Eigen::seqN(j, columns, 2));
    };
    block(0, 0, m) = mass;
    block(0, 1, m) = form;
    block(1, 0, m) = form;
    block(1, 1, m) = -mass;

    if (const auto wall = by_cell.find(cell); wall != by_cell.end())
      {
        block(0, 0, n) += s * s * wall->second.pinning;
        block(0, 1, n) -= s * wall->second.flux.transpose();
        block(1, 0, n) -= s * wall->second.flux;
      }
    rows = doubled;
  }
} // namespace savdg::internal
