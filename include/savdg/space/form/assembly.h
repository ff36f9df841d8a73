#pragma once

#include <savdg/space/form/matrices.h>
#include <savdg/terms.h>

#include <deal.II/dofs/dof_handler.h>

namespace savdg::internal
{
  /**
   * Hands @p add the local matrices of the sum of @p terms, on all cells and faces that
   * touch this rank's cells. Throws what a term throws, and an InputError for one that is
   * not finite or not symmetric; both on this rank alone.
   */
  template <int dim, int spacedim>
  void
  for_each_local_matrix(const dealii::Mapping<dim, spacedim>           &mapping,
                        const dealii::DoFHandler<dim, spacedim>        &dof_handler,
                        const std::vector<Terms<dim, spacedim>>        &terms,
                        const std::function<void(const LocalMatrix &)> &add);

  /** Sets @p matrix to that of the sum of @p terms. Throws on all ranks. */
  template <int dim, int spacedim>
  void
  assemble_matrix(const dealii::Mapping<dim, spacedim>    &mapping,
                  const dealii::DoFHandler<dim, spacedim> &dof_handler,
                  const std::vector<Terms<dim, spacedim>> &terms,
                  dealii::TrilinosWrappers::SparseMatrix  &matrix);
} // namespace savdg::internal
