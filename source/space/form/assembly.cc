#include <savdg/base/parallel/shared_errors.h>
#include <savdg/errors.h>
#include <savdg/space/form/assembly.h>
#include <savdg/space/form/mesh_walk.h>

namespace savdg::internal
{
  /** What the workers make of one cell and its faces. */
  struct LocalMatrices
  {
    /**
     * Appends the sum of one @p kind of worker, called with @p arguments, over all
     * @p terms.
     */
    template <typename AllTerms, typename Kind, typename... Arguments>
    void
    append(const std::vector<dealii::types::global_dof_index> &dofs,
           const AllTerms                                     &terms,
           const Kind                                          kind,
           const std::string                                  &kind_name,
           const Arguments &...arguments)
    {
      const auto   n   = static_cast<Eigen::Index>(dofs.size());
      LocalMatrix &sum = matrices.emplace_back(LocalMatrix{dofs, {}});
      // deal.II aborts on an exception that leaves a worker in another thread.
      try
        {
          for (const auto &term : terms)
            if (term.*kind)
              {
                dealii::FullMatrix<double> matrix(n, n);
                (term.*kind)(arguments..., matrix);
                if (matrix.m() != dofs.size() || matrix.n() != dofs.size())
                  throw InputError("a " + kind_name +
                                   " term has changed the size of its matrix");
                const auto entries = Eigen::MatrixXd::Map(&matrix(0, 0), n, n);
                check(entries, kind_name);
                if (sum.entries.size() == 0)
                  sum.entries = entries;
                else
                  sum.entries += entries;
              }
        }
      catch (...)
        {
          error = std::current_exception();
        }
      if (error || sum.entries.size() == 0)
        sum.entries.setZero(n, n);
    }

    static void
    check(const Eigen::Map<Eigen::MatrixXd> &matrix, const std::string &kind_name)
    {
      constexpr double rounding = 1e-10;
      const double     norm     = matrix.norm();
      if (!std::isfinite(norm))
        throw InputError("a " + kind_name + " term is not finite");
      if ((matrix - matrix.transpose()).norm() > rounding * norm)
        throw InputError(
          "a " + kind_name +
          " term is not symmetric, but the form of a gradient flow must be");
    }

    std::vector<LocalMatrix> matrices;
    std::exception_ptr       error;
  };

  template <int dim, int spacedim>
  void
  for_each_local_matrix(const dealii::Mapping<dim, spacedim>           &mapping,
                        const dealii::DoFHandler<dim, spacedim>        &dof_handler,
                        const std::vector<Terms<dim, spacedim>>        &terms,
                        const std::function<void(const LocalMatrix &)> &add)
  {
    using Term     = Terms<dim, spacedim>;
    const auto has = [&](const auto kind) {
      return std::any_of(terms.begin(), terms.end(), [&](const Term &term) {
        return term.*kind != nullptr;
      });
    };

    MeshWalk<dim, spacedim, LocalMatrices> walk;
    walk.cell_worker = [&](const auto &cell, auto &scratch, LocalMatrices &local) {
      const dealii::FEValues<dim, spacedim> &fe = scratch.reinit(cell);
      local.append(scratch.get_local_dof_indices(), terms, &Term::cell, "cell", fe);
    };

    if (has(&Term::face))
      walk.face_worker = [&](const auto &face, auto &scratch, LocalMatrices &local) {
        const dealii::FEInterfaceValues<dim, spacedim> &fe =
          scratch.reinit(face.cell,
                         face.face,
                         walk.whole_face,
                         face.neighbor,
                         face.neighbor_face,
                         face.neighbor_subface);
        local.append(fe.get_interface_dof_indices(), terms, &Term::face, "face", fe);

        // The interface lists the unknowns of either cell first.
        std::vector<dealii::types::global_dof_index> own(
          face.cell->get_fe().n_dofs_per_cell());
        face.cell->get_dof_indices(own);
        LocalMatrix &added = local.matrices.back();
        added.faces        = {face.face, face.neighbor_face};
        if (added.dofs[0] != own[0])
          std::swap(added.faces[0], added.faces[1]);
      };

    if (has(&Term::boundary))
      walk.boundary_worker = [&](const auto        &cell,
                                 const unsigned int face,
                                 auto              &scratch,
                                 LocalMatrices     &local) {
        const auto &fe = dynamic_cast<const dealii::FEFaceValues<dim, spacedim> &>(
          scratch.reinit(cell, face));
        local.append(scratch.get_local_dof_indices(),
                     terms,
                     &Term::boundary,
                     "boundary",
                     fe,
                     cell->face(face)->boundary_id());
      };

    std::exception_ptr error;
    walk.copier = [&](const LocalMatrices &local) {
      error = error ? error : local.error;
      for (const LocalMatrix &matrix : local.matrices)
        add(matrix);
    };

    walk.run(mapping, dof_handler);
    if (error)
      std::rethrow_exception(error);
  }

  template <int dim, int spacedim>
  void
  assemble_matrix(const dealii::Mapping<dim, spacedim>    &mapping,
                  const dealii::DoFHandler<dim, spacedim> &dof_handler,
                  const std::vector<Terms<dim, spacedim>> &terms,
                  dealii::TrilinosWrappers::SparseMatrix  &matrix)
  {
    MPI_Comm     comm = communicator_of(dof_handler.get_triangulation());
    RowCollector rows(dof_handler.locally_owned_dofs());
    share_errors(comm, [&] {
      for_each_local_matrix(mapping, dof_handler, terms, [&](const LocalMatrix &local) {
        rows.add(local, local.dofs);
      });
    });
    rows.copy_to(matrix, dof_handler.locally_owned_dofs(), comm);
  }

  template void
  assemble_matrix(const dealii::Mapping<1, 1> &,
                  const dealii::DoFHandler<1, 1> &,
                  const std::vector<Terms<1, 1>> &,
                  dealii::TrilinosWrappers::SparseMatrix &);
  template void
  assemble_matrix(const dealii::Mapping<2, 2> &,
                  const dealii::DoFHandler<2, 2> &,
                  const std::vector<Terms<2, 2>> &,
                  dealii::TrilinosWrappers::SparseMatrix &);
  template void
  assemble_matrix(const dealii::Mapping<2, 3> &,
                  const dealii::DoFHandler<2, 3> &,
                  const std::vector<Terms<2, 3>> &,
                  dealii::TrilinosWrappers::SparseMatrix &);
  template void
  assemble_matrix(const dealii::Mapping<3, 3> &,
                  const dealii::DoFHandler<3, 3> &,
                  const std::vector<Terms<3, 3>> &,
                  dealii::TrilinosWrappers::SparseMatrix &);
  template void
  for_each_local_matrix(const dealii::Mapping<1, 1> &,
                        const dealii::DoFHandler<1, 1> &,
                        const std::vector<Terms<1, 1>> &,
                        const std::function<void(const LocalMatrix &)> &);
  template void
  for_each_local_matrix(const dealii::Mapping<2, 2> &,
                        const dealii::DoFHandler<2, 2> &,
                        const std::vector<Terms<2, 2>> &,
                        const std::function<void(const LocalMatrix &)> &);
  template void
  for_each_local_matrix(const dealii::Mapping<2, 3> &,
                        const dealii::DoFHandler<2, 3> &,
                        const std::vector<Terms<2, 3>> &,
                        const std::function<void(const LocalMatrix &)> &);
  template void
  for_each_local_matrix(const dealii::Mapping<3, 3> &,
                        const dealii::DoFHandler<3, 3> &,
                        const std::vector<Terms<3, 3>> &,
                        const std::function<void(const LocalMatrix &)> &);
} // namespace savdg::internal
