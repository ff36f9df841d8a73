#pragma once

#include <savdg/base/mesh_loop.h>
#include <savdg/mesh/periodic_faces.h>
#include <savdg/space/matrices.h>
#include <savdg/space/space.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/meshworker/scratch_data.h>

/**
 * The bilinear forms, as workers of MeshWorker::mesh_loop:
 *
 *   M(w, v) = sum over cells of (w, v)
 *   A(w, v) = sum over cells of (grad w, grad v) - a/2 (w, v)
 *           + sum over faces of ({dw/dn}, [v]) + ([w], {dv/dn}) + sigma ([w], [v])
 *
 * The normal n points from a cell to its neighbor, and [v] is the neighbor's value minus
 * the cell's. Periodic faces are interior faces.
 */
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

  /** What the workers make of one cell and its faces. */
  struct LocalForms
  {
    std::vector<LocalMatrix>  mass;
    std::vector<LocalMatrix>  form;
    std::vector<BoundaryFace> boundary;
  };

  /** The traces of the shape functions of both cells at a face: first the cell's own. */
  struct FaceTraces
  {
    std::vector<dealii::types::global_dof_index> dofs;
    Eigen::VectorXd                              weights;

    /** [v], with a row for each point and a column for each shape function. */
    Eigen::MatrixXd jump;

    /** {dv/dn}. On a surface each side has its own conormal. */
    Eigen::MatrixXd flux;

    /** The width across the face of the narrower cell. */
    double h = 0;
  };

  template <int dim, int spacedim>
  class Workers
  {
  public:
    using Cell    = typename dealii::DoFHandler<dim, spacedim>::active_cell_iterator;
    using Scratch = dealii::MeshWorker::ScratchData<dim, spacedim>;

    Workers(const dealii::Mapping<dim, spacedim>    &mapping,
            const dealii::DoFHandler<dim, spacedim> &dof_handler)
      : mapping(mapping)
      , dof_handler(dof_handler)
      , degree(dof_handler.get_fe().degree)
      , n(dof_handler.get_fe().n_dofs_per_cell())
    {
    }

    /** Hands @p copier all that touches this rank's cells. */
    void
    assemble(const Form                                    &form,
             const std::function<void(const LocalForms &)> &copier) const
    {
      loop<LocalForms>(
        [&](const Cell &cell, Scratch &scratch, LocalForms &local) {
          cell_worker(form, cell, scratch, local);
        },
        [&](const FaceTraces &face, LocalForms &local) {
          face_worker(form, face, local);
        },
        [&](const Cell        &cell,
            const unsigned int face,
            Scratch           &scratch,
            LocalForms        &local) { boundary_worker(cell, face, scratch, local); },
        copier);
    }

    void
    cell_worker(const Form &form,
                const Cell &cell,
                Scratch    &scratch,
                LocalForms &local) const
    {
      const auto           &fe    = scratch.reinit(cell);
      const Eigen::VectorXd dx    = weights_of(fe);
      const Eigen::MatrixXd value = shape_values(fe);

      const Eigen::MatrixXd mass = value.transpose() * dx.asDiagonal() * value;
      Eigen::MatrixXd       a    = -form.a / 2 * mass;
      for (unsigned int d = 0; d < spacedim; ++d)
        {
          const Eigen::MatrixXd derivative =
            tabulate(fe, [&](auto q, auto i) { return fe.shape_grad(i, q)[d]; });
          a.noalias() += derivative.transpose() * dx.asDiagonal() * derivative;
        }

      local.mass.push_back({scratch.get_local_dof_indices(), mass});
      local.form.push_back({scratch.get_local_dof_indices(), a});
    }

    void
    face_worker(const Form &form, const FaceTraces &face, LocalForms &local) const
    {
      const double          sigma = form.penalty * (degree + 1) * (degree + 1) / face.h;
      const Eigen::MatrixXd half  = face.jump.transpose() * face.weights.asDiagonal() *
                                   (face.flux + sigma / 2 * face.jump);
      local.form.push_back({face.dofs, half + half.transpose()});
    }

    /**
     * No-flux conditions are natural: a boundary face adds nothing to A, but carries
     * data.
     */
    void
    boundary_worker(const Cell        &cell,
                    const unsigned int face_number,
                    Scratch           &scratch,
                    LocalForms        &local) const
    {
      const auto   &fe   = scratch.reinit(cell, face_number);
      BoundaryFace &face = local.boundary.emplace_back();
      face.cell          = dof_handler.locally_owned_dofs().index_within_set(
                    scratch.get_local_dof_indices()[0]) /
                  n;
      face.id           = cell->face(face_number)->boundary_id();
      face.weights      = weights_of(fe);
      face.shape_values = shape_values(fe);
      for (const unsigned int q : fe.quadrature_point_indices())
        {
          face.positions.push_back(position_of<spacedim>(fe.quadrature_point(q)));
          face.normals.push_back(position_of<spacedim>(fe.normal_vector(q)));
        }
    }

    /**
     * MeshWorker::mesh_loop with those workers that are given. A face between two ranks
     * is visited on both, so that each can fill its own rows without communication.
     */
    template <typename Copy>
    void
    loop(const std::function<void(const Cell &, Scratch &, Copy &)> &on_cell,
         const std::function<void(const FaceTraces &, Copy &)>      &on_face,
         const std::function<void(const Cell &, unsigned int, Scratch &, Copy &)>
                                                 &on_boundary,
         const std::function<void(const Copy &)> &copier) const
    {
      using namespace dealii;
      using namespace dealii::MeshWorker;
      using Number = unsigned int;

      std::function<void(
        const Cell &, Number, Number, const Cell &, Number, Number, Scratch &, Copy &)>
        on_both_sides;
      if (on_face)
        on_both_sides = [&](const Cell &cell,
                            Number      face,
                            Number      subface,
                            const Cell &neighbor,
                            Number      neighbor_face,
                            Number      neighbor_subface,
                            Scratch    &scratch,
                            Copy       &copy) {
          // A cell that is its own periodic neighbor meets the same face twice.
          if (cell == neighbor && face < neighbor_face)
            return;
          if (cell->at_boundary(face) &&
              neighbor_subface != numbers::invalid_unsigned_int)
            neighbor_subface = periodic_subface<dim, spacedim>(cell, face);
          FaceTraces traces =
            traces_of(scratch.reinit(cell, face, subface),
                      scratch.reinit_neighbor(neighbor, neighbor_face, neighbor_subface));
          if (cell->at_boundary(face))
            match_periodic_points(periodic_symmetry<dim, spacedim>(cell, face), traces);
          traces.dofs = scratch.get_local_dof_indices();
          for (const auto dof : scratch.get_neighbor_dof_indices())
            traces.dofs.push_back(dof);
          traces.h = std::min(cell->extent_in_direction(face / 2),
                              neighbor->extent_in_direction(neighbor_face / 2));
          on_face(traces, copy);
        };

      const UpdateFlags on_cells = update_values | update_gradients | update_JxW_values;
      const UpdateFlags on_faces =
        on_cells | update_normal_vectors | update_quadrature_points;
      const Scratch       scratch(mapping,
                            dof_handler.get_fe(),
                            QGauss<dim>(degree + 1),
                            on_cells,
                            QGauss<dim - 1>(degree + 1),
                            on_faces);
      const AssembleFlags flags =
        (on_cell ? assemble_own_cells : assemble_nothing) |
        (on_face ? assemble_own_interior_faces_once | assemble_ghost_faces_both :
                   assemble_nothing) |
        (on_boundary ? assemble_boundary_faces : assemble_nothing);
      mesh_loop(dof_handler.begin_active(),
                dof_handler.end(),
                on_cell,
                copier,
                scratch,
                Copy(),
                flags,
                on_boundary,
                on_both_sides);
    }

  private:
    using Values = dealii::FEValuesBase<dim, spacedim>;

    template <typename Entry>
    Eigen::MatrixXd
    tabulate(const Values &fe, Entry entry) const
    {
      Eigen::MatrixXd table(fe.n_quadrature_points, n);
      for (unsigned int i = 0; i < n; ++i)
        for (const unsigned int q : fe.quadrature_point_indices())
          table(q, i) = entry(q, i);
      return table;
    }

    Eigen::MatrixXd
    shape_values(const Values &fe) const
    {
      return tabulate(fe, [&](auto q, auto i) { return fe.shape_value(i, q); });
    }

    Eigen::MatrixXd
    outward_derivatives(const Values &fe) const
    {
      return tabulate(
        fe, [&](auto q, auto i) { return fe.shape_grad(i, q) * fe.normal_vector(q); });
    }

    static Eigen::VectorXd
    weights_of(const Values &fe)
    {
      return Eigen::VectorXd::Map(fe.get_JxW_values().data(), fe.n_quadrature_points);
    }

    FaceTraces
    traces_of(const Values &here, const Values &there) const
    {
      FaceTraces traces;
      traces.weights = weights_of(here);
      traces.jump.resize(here.n_quadrature_points, 2 * n);
      traces.flux.resize(here.n_quadrature_points, 2 * n);
      traces.jump << -shape_values(here), shape_values(there);
      traces.flux << outward_derivatives(here) / 2, -outward_derivatives(there) / 2;
      return traces;
    }

    /** deal.II numbers the points of each of two periodic faces by that face alone. */
    void
    match_periodic_points(const FaceSymmetry &symmetry, FaceTraces &traces) const
    {
      const FaceTraces unmatched = traces;
      for (Eigen::Index q = 0; q < traces.weights.size(); ++q)
        {
          const unsigned int there   = symmetry.image_of(q, degree + 1);
          traces.jump.row(q).tail(n) = unmatched.jump.row(there).tail(n);
          traces.flux.row(q).tail(n) = unmatched.flux.row(there).tail(n);
        }
    }

    const dealii::Mapping<dim, spacedim>    &mapping;
    const dealii::DoFHandler<dim, spacedim> &dof_handler;
    const unsigned int                       degree;
    const Eigen::Index                       n;
  };
} // namespace savdg::internal
