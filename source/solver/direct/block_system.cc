#include <savdg/solver/direct/block_system.h>

#include <deal.II/base/quadrature_lib.h>

namespace savdg::internal
{
  BlockSystem::BlockSystem(const Space                    &space,
                           const std::vector<FaceTermOfL> &face_terms,
                           const CellBlockRows            &single)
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
    for (const FaceTermOfL &term : face_terms)
      {
        const Eigen::MatrixXd values = term.values * to_modes,
                              pinned = term.pinning.asDiagonal() * values;
        CellTerms &terms =
          by_cell.emplace(term.cell, CellTerms{zero, zero}).first->second;
        terms.form += (term.tests * to_modes).transpose() * values;
        terms.pinning += pinned.transpose() * pinned;
      }
  }

  void
  BlockSystem::double_rows(const std::size_t cell,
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

    if (const auto terms = by_cell.find(cell); terms != by_cell.end())
      {
        block(0, 0, n) += s * s * terms->second.pinning;
        block(0, 1, n) += s * terms->second.form.transpose();
        block(1, 0, n) += s * terms->second.form;
      }
    rows = doubled;
  }
} // namespace savdg::internal
