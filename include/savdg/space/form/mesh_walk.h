#pragma once

#include <savdg/base/mesh_loop.h>
#include <savdg/mesh/periodic_faces.h>
#include <savdg/space/form/aligned_element.h>
#include <savdg/space/space.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/meshworker/scratch_data.h>

#include <optional>

namespace savdg::internal
{
  /**
   * MeshWorker::mesh_loop over all that touches this rank's cells. A face between two
   * ranks is visited on both, so that each can fill its own rows without communication.
   */
  template <int dim, int spacedim, typename Copy>
  struct MeshWalk
  {
    using Cell    = typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator;
    using Scratch = dealii::MeshWorker::ScratchData<dim, spacedim>;

    static constexpr unsigned int whole_face = dealii::numbers::invalid_unsigned_int;

    /** A face between two cells, of which the neighbor may be the coarser one. A worker
     * must evaluate the cell's side once, and then the neighbor's. */
    struct InteriorFace
    {
      Cell         cell;
      unsigned int face;
      Cell         neighbor;
      unsigned int neighbor_face;
      unsigned int neighbor_subface;
    };

    /** Calls those workers that are not empty, and hands their results to the copier. */
    void
    run(const dealii::Mapping<dim, spacedim>    &mapping,
        const dealii::DoFHandler<dim, spacedim> &dof_handler) const
    {
      using namespace dealii;
      using namespace dealii::MeshWorker;
      using Number = unsigned int;

      std::function<void(
        const Cell &, Number, Number, const Cell &, Number, Number, Scratch &, Copy &)>
        on_both_sides;
      if (face_worker)
        on_both_sides = [&](const Cell             &cell,
                            Number                  face,
                            [[maybe_unused]] Number subface,
                            const Cell             &neighbor,
                            Number                  neighbor_face,
                            Number                  neighbor_subface,
                            Scratch                &scratch,
                            Copy                   &copy) {
          Assert(subface == whole_face,
                 ExcMessage("A face is visited from its finer side."));
          // A cell that is its own periodic neighbor meets the same face twice.
          if (cell == neighbor && face < neighbor_face)
            return;
          if (cell->at_boundary(face) && neighbor_subface != whole_face)
            neighbor_subface = periodic_subface<dim, spacedim>(cell, face);
          typename AlignedElement<dim, spacedim>::OnFace on_face(cell, face);
          face_worker(
            {cell, face, neighbor, neighbor_face, neighbor_subface}, scratch, copy);
        };

      const unsigned int n_points = degree.value_or(dof_handler.get_fe().degree) + 1;
      const UpdateFlags  on_cells =
        update_values | update_JxW_values | update_quadrature_points |
        (shape_data == ShapeData::values ? update_default : update_gradients);
      const AlignedElement<dim, spacedim> element(dof_handler.get_fe());
      const Scratch                       scratch(mapping,
                            element,
                            QGauss<dim>(n_points),
                            on_cells,
                            QGauss<dim - 1>(n_points),
                            on_cells | update_normal_vectors);
      const AssembleFlags                 flags =
        (cell_worker ? assemble_own_cells : assemble_nothing) |
        (face_worker ? assemble_own_interior_faces_once | assemble_ghost_faces_both :
                       assemble_nothing) |
        (boundary_worker ? assemble_boundary_faces : assemble_nothing);
      mesh_loop(dof_handler.begin_active(),
                dof_handler.end(),
                cell_worker,
                copier,
                scratch,
                Copy(),
                flags,
                boundary_worker,
                on_both_sides);
    }

    std::function<void(const Cell &, Scratch &, Copy &)>         cell_worker;
    std::function<void(const InteriorFace &, Scratch &, Copy &)> face_worker;
    std::function<void(const Cell &, unsigned int face, Scratch &, Copy &)>
                                      boundary_worker;
    std::function<void(const Copy &)> copier;

    /**
     * The rules have one more Gauss point a direction. By default it is that of the
     * element.
     */
    std::optional<unsigned int> degree;

    ShapeData shape_data = ShapeData::values_and_gradients;
  };
} // namespace savdg::internal
