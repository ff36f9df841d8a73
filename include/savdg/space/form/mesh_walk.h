#pragma once

#include <savdg/base/mesh_loop.h>
#include <savdg/mesh/periodic_faces.h>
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
    using Cell       = typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator;
    using Scratch    = dealii::MeshWorker::ScratchData<dim, spacedim>;
    using SideValues = dealii::FEValuesBase<dim, spacedim>;

    static constexpr unsigned int whole_face = dealii::numbers::invalid_unsigned_int;

    /** A face between two cells, of which the neighbor may be the coarser one. */
    struct InteriorFace
    {
      /**
       * Makes the neighbor's shape functions continue the cell's, as they do inside a
       * flat mesh.
       *
       * deal.II numbers the points of each of two periodic faces by that face alone. And
       * across a rotated periodic face or a kink of a surface, the neighbor's gradients
       * must be turned until the two normals oppose. deal.II has no hook for either, so
       * this rewrites the tables of @p there, which its next reinit() fills anew.
       */
      void
      align_neighbor(const SideValues &here, const SideValues &there) const
      {
        const FaceSymmetry symmetry   = cell->at_boundary(face) ?
                                          periodic_symmetry<dim, spacedim>(cell, face) :
                                          FaceSymmetry();
        constexpr double   rounding   = 1e-13;
        bool               is_aligned = symmetry.is_identity();
        for (const unsigned int q : here.quadrature_point_indices())
          is_aligned = is_aligned &&
                       (here.normal_vector(q) + there.normal_vector(q)).norm() < rounding;
        if (is_aligned)
          return;

        const auto n_a_side = static_cast<unsigned int>(
          dim == 3 ? std::lround(std::sqrt(here.n_quadrature_points)) :
                     here.n_quadrature_points);
        const bool has_gradients =
          (there.get_update_flags() & dealii::update_gradients) != 0;
        std::vector<std::pair<double, Vector>> aligned(here.n_quadrature_points);
        for (const unsigned int i : there.dof_indices())
          {
            for (const unsigned int q : here.quadrature_point_indices())
              {
                const unsigned int image = symmetry.image_of(q, n_a_side);
                aligned[q].first         = there.shape_value(i, image);
                if (has_gradients)
                  aligned[q].second = rotated(there.shape_grad(i, image),
                                              there.normal_vector(image),
                                              -here.normal_vector(q));
              }
            for (const unsigned int q : here.quadrature_point_indices())
              {
                const_cast<double &>(there.shape_value(i, q)) = aligned[q].first;
                if (has_gradients)
                  const_cast<Vector &>(there.shape_grad(i, q)) = aligned[q].second;
              }
          }
      }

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
          face_worker(
            {cell, face, neighbor, neighbor_face, neighbor_subface}, scratch, copy);
        };

      const unsigned int n_points = degree.value_or(dof_handler.get_fe().degree) + 1;
      const UpdateFlags  on_cells =
        update_values | update_JxW_values | update_quadrature_points |
        (shape_data == ShapeData::values ? update_default : update_gradients);
      const Scratch       scratch(mapping,
                            dof_handler.get_fe(),
                            QGauss<dim>(n_points),
                            on_cells,
                            QGauss<dim - 1>(n_points),
                            on_cells | update_normal_vectors);
      const AssembleFlags flags =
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

  private:
    using Vector = dealii::Tensor<1, spacedim>;

    /** @p x under the least rotation that takes the unit vector @p from to @p to. */
    static Vector
    rotated(const Vector &x, const Vector &from, const Vector &to)
    {
      // Rodrigues' formula divides by zero at half a turn.
      constexpr double nearly_half_a_turn = 1e-12;
      const Vector     sum                = from + to;
      if (sum.norm_square() < nearly_half_a_turn)
        return -x;
      return x - 2 * (sum * x) / sum.norm_square() * sum + 2 * (from * x) * to;
    }
  };
} // namespace savdg::internal
