#pragma once

#include <savdg/space/space.h>
#include <savdg/terms.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace savdg::internal
{
  template <int spacedim>
  Position
  position_of(const dealii::Tensor<1, spacedim> &point)
  {
    Position position{};
    for (unsigned int d = 0; d < spacedim; ++d)
      position[d] = point[d];
    return position;
  }

  template <int dim, int spacedim>
  class FiniteElementSpace : public Space
  {
  public:
    FiniteElementSpace(const MappedMesh<dim, spacedim> &mesh, const Element &element);

    void
    for_cells(const std::function<bool(Eigen::Index)>       &chosen,
              const Rule                                    &rule,
              ShapeData                                      data,
              const std::function<void(const CellPoints &)> &visit) const override;

    std::vector<BoundaryFace>
    boundary_faces() const override;

    std::vector<CellJumps>
    face_jumps(const DofCoefficients &u, ShapeData data) const override;

    void
    assemble(const Form &form, Matrices &matrices) const override;

    void
    move_to_copy_of_mesh() override;

    /** All terms of A. Those that were added must be for this dimension. */
    static std::vector<Terms<dim, spacedim>>
    terms_of(const Form &form);

    /** @p u as a deal.II vector that also holds the values on ghost cells. */
    dealii::LinearAlgebra::distributed::Vector<double>
    with_ghosts(const DofCoefficients &u) const;

    /** The support points of all cells, if they are curved. */
    std::shared_ptr<dealii::MappingQCache<dim, spacedim>> mapping_cache;

    /** The cached mapping if there is one, and else the mesh's own. */
    const dealii::Mapping<dim, spacedim> &mapping;
    dealii::DoFHandler<dim, spacedim>     dof_handler;

  private:
    /** Puts the mapping and the degrees of freedom on the triangulation of @p mapped. */
    void
    attach_to(const MappedMesh<dim, spacedim> &mapped);

    /** In Debug mode, checks the order of the unknowns, on which all other parts rest. */
    void
    assert_order_of_unknowns() const;
  };

  template <int dim, int spacedim>
  const FiniteElementSpace<dim, spacedim> &
  as_space_on(const MappedMesh<dim, spacedim> &, const Space &space)
  {
    return static_cast<const FiniteElementSpace<dim, spacedim> &>(space);
  }

  /** Calls @p action with @p space as the FiniteElementSpace that it is. */
  template <typename Action>
  auto
  with_dimensions(const Space &space, Action action)
  {
    return std::visit(
      [&](const auto &mapped) { return action(as_space_on(mapped, space)); }, space.mesh);
  }
} // namespace savdg::internal
