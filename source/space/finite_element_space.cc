#include <savdg/base/parallel/collective.h>
#include <savdg/space/bricks.h>
#include <savdg/space/finite_element_space.h>
#include <savdg/space/form/assembly.h>
#include <savdg/space/form/laplace_terms.h>
#include <savdg/space/form/matrices.h>
#include <savdg/space/form/mesh_walk.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/mapping_q_cache.h>

namespace savdg::internal
{
  namespace
  {
    template <int dim, int spacedim>
    void
    fill_cache(const CurvedCells                          &curved,
               const dealii::Triangulation<dim, spacedim> &triangulation,
               dealii::MappingQCache<dim, spacedim>       &cache)
    {
      using namespace dealii;
      const QGaussLobatto<dim>        nodes(curved.degree + 1);
      const std::vector<unsigned int> order =
        FETools::hierarchic_to_lexicographic_numbering<dim>(curved.degree);

      const auto support_points =
        [&](typename Triangulation<dim, spacedim>::cell_iterator cell) {
          std::vector<Point<dim>> units = nodes.get_points();
          for (; cell->level() > 0; cell = cell->parent())
            for (unsigned int child = 0; child < cell->parent()->n_children(); ++child)
              if (cell->parent()->child(child) == cell)
                for (Point<dim> &unit : units)
                  unit = (unit + GeometryInfo<dim>::unit_cell_vertex(child)) / 2;

          std::vector<Point<spacedim>> points(units.size());
          for (std::size_t i = 0; i < points.size(); ++i)
            std::copy_n(
              curved.position(cell->index(), position_of<dim>(units[order[i]])).begin(),
              spacedim,
              &points[i][0]);
          return points;
        };
      cache.initialize(triangulation, support_points);
    }

    /**
     * An empty cache of the right degree; none if the cells are straight or the mapping
     * is a special one.
     */
    template <int dim, int spacedim>
    std::shared_ptr<dealii::MappingQCache<dim, spacedim>>
    cache_for(const MappedMesh<dim, spacedim> &mesh)
    {
      using Polynomial       = dealii::MappingQ<dim, spacedim>;
      const auto *polynomial = dynamic_cast<const Polynomial *>(mesh.mapping.get());
      const bool  is_plain =
        polynomial != nullptr && typeid(*polynomial) == typeid(Polynomial);
      if (!mesh.curved_cells && !(is_plain && polynomial->get_degree() > 1))
        return nullptr;
      return std::make_shared<dealii::MappingQCache<dim, spacedim>>(
        mesh.curved_cells ? mesh.curved_cells->degree : polynomial->get_degree());
    }

    /** The jumps on a @p face of a Cartesian mesh; nothing if it is a twisted periodic
     * one. */
    template <int dim, int spacedim, typename Face>
    std::optional<CellJumps>
    jumps_between_bricks(const Face                                               &face,
                         const BrickFaces                                         &bricks,
                         const dealii::LinearAlgebra::distributed::Vector<double> &u)
    {
      if (face.cell->at_boundary(face.face) &&
          (face.neighbor_face != (face.face ^ 1) ||
           !periodic_symmetry<dim, spacedim>(face.cell, face.face).is_identity()))
        return std::nullopt;

      const auto width = [](const auto &cell, const unsigned int d) {
        return cell->vertex(1 << d)[d] - cell->vertex(0)[d];
      };
      const auto side = [&](const auto &cell, const unsigned int number) {
        return BrickFaces::Side{
          u.begin() + u.get_partitioner()->global_to_local(cell->dof_index(0)),
          number,
          width(cell, number / 2)};
      };
      const bool   is_finer = face.cell->level() > face.neighbor->level();
      double       area     = 1;
      unsigned int part     = 0;
      for (unsigned int along = 0; along + 1 < dim; ++along)
        {
          const unsigned int d = along < face.face / 2 ? along : along + 1;
          area *= width(face.cell, d);
          if (is_finer && face.cell->center()[d] > face.cell->parent()->center()[d])
            part |= 1U << along;
        }
      const Eigen::Vector2d squares =
        area * bricks.mean_squared_jumps(side(face.cell, face.face),
                                         side(face.neighbor, face.neighbor_face),
                                         is_finer ? std::optional(part) : std::nullopt);
      return CellJumps{area, squares[0], squares[1]};
    }

    template <int dim, int spacedim>
    std::shared_ptr<Space>
    space_on(const MappedMesh<dim, spacedim> &mesh, const Element &element)
    {
      return std::make_shared<FiniteElementSpace<dim, spacedim>>(mesh, element);
    }
  } // namespace

  template <int dim, int spacedim>
  FiniteElementSpace<dim, spacedim>::FiniteElementSpace(
    const MappedMesh<dim, spacedim> &mesh, const Element &element)
    : mapping_cache(cache_for(mesh))
    , mapping(mapping_cache ? *mapping_cache : *mesh.mapping)
  {
    this->element = element;
    attach_to(mesh);
    comm            = communicator_of(*mesh.triangulation);
    comm_holder     = holder_of(comm);
    space_dimension = spacedim;
    dofs_per_cell   = element.dofs_per_cell();
    n_owned_cells   = dof_handler.n_locally_owned_dofs() / dofs_per_cell;
    n_cells         = mesh.triangulation->n_global_active_cells();

    if (const auto *polynomial =
          dynamic_cast<const dealii::MappingQ<dim, spacedim> *>(&mapping))
      mapping_degree = polynomial->get_degree();

    assert_order_of_unknowns();

    brick_widths              = find_brick_widths(*this);
    long double owned_measure = 0;
    if (brick_widths)
      owned_measure = brick_widths->colwise().prod().template cast<long double>().sum();
    else
      FiniteElementSpace::for_cells(
        {},
        dealii::QGauss<1>(element.degree + 1),
        ShapeData::values,
        [&](const CellPoints &cell) { owned_measure += cell.weights.sum(); });
    measure = sum_over_ranks(static_cast<double>(owned_measure), comm);
  }

  template <int dim, int spacedim>
  void
  FiniteElementSpace<dim, spacedim>::attach_to(const MappedMesh<dim, spacedim> &mapped)
  {
    if (mapped.curved_cells)
      fill_cache(*mapped.curved_cells, *mapped.triangulation, *mapping_cache);
    else if (mapping_cache)
      mapping_cache->initialize(*mapped.mapping, *mapped.triangulation);

    dof_handler.reinit(*mapped.triangulation);
    if (element.family == Family::dgq)
      dof_handler.distribute_dofs(dealii::FE_DGQLegendre<dim, spacedim>(element.degree));
    else
      dof_handler.distribute_dofs(dealii::FE_DGP<dim, spacedim>(element.degree));
    mesh = mapped;
  }

  template <int dim, int spacedim>
  void
  FiniteElementSpace<dim, spacedim>::move_to_copy_of_mesh()
  {
    attach_to(std::get<MappedMesh<dim, spacedim>>(copy_of(mesh)));
    AssertDimension(dof_handler.n_locally_owned_dofs(), n_owned_dofs());
  }

  template <int dim, int spacedim>
  void
  FiniteElementSpace<dim, spacedim>::assert_order_of_unknowns() const
  {
#ifdef DEBUG
    using namespace dealii;
    const IndexSet                      &owned = dof_handler.locally_owned_dofs();
    std::vector<types::global_dof_index> dofs(dofs_per_cell);
    types::global_dof_index              n_before = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          cell->get_dof_indices(dofs);
          for (const types::global_dof_index dof : dofs)
            Assert(owned.is_contiguous() && dof == owned.nth_index_in_set(n_before++),
                   ExcMessage("The unknowns must be numbered cell after cell."));
        }

    // At a point off all lines of symmetry, no two shape functions agree.
    Point<dim> probe;
    for (unsigned int d = 0; d < dim; ++d)
      probe[d] = 0.13 + 0.29 * d;
    const Eigen::MatrixXd values =
      element.values_at(std::vector{position_of<dim>(probe)});
    for (Eigen::Index i = 0; i < dofs_per_cell; ++i)
      Assert(std::abs(dof_handler.get_fe().shape_value(i, probe) - values(0, i)) < 1e-9,
             ExcMessage("Element::modes() must be the shape functions in their order."));
#endif
  }

  template <int dim, int spacedim>
  void
  FiniteElementSpace<dim, spacedim>::for_cells(
    const std::function<bool(Eigen::Index)>       &chosen,
    const Rule                                    &rule,
    const ShapeData                                data,
    const std::function<void(const CellPoints &)> &visit) const
  {
    using namespace dealii;
    const auto                  quadrature = dealii::Quadrature<dim>(rule);
    const FE_DGQ<dim, spacedim> constants(0);
    FEValues<dim, spacedim>     geometry(
      mapping,
      constants,
      quadrature,
      update_quadrature_points | update_JxW_values |
        (data == ShapeData::values ? update_default : update_inverse_jacobians));

    CellPoints mapped{
      0, std::vector<Position>(quadrature.size()), Eigen::VectorXd(quadrature.size())};
    if (data == ShapeData::values_and_gradients)
      mapped.unit_gradients.resize(quadrature.size(), Eigen::Matrix3d::Zero());
    for (const auto &cell : dof_handler.get_triangulation().active_cell_iterators())
      if (cell->is_locally_owned() && chosen && !chosen(mapped.cell))
        ++mapped.cell;
      else if (cell->is_locally_owned())
        {
          geometry.reinit(cell);
          for (const unsigned int q : geometry.quadrature_point_indices())
            {
              mapped.positions[q] = position_of<spacedim>(geometry.quadrature_point(q));
              mapped.weights[q]   = geometry.JxW(q);
            }
          for (unsigned int q = 0; q < mapped.unit_gradients.size(); ++q)
            for (unsigned int d = 0; d < dim; ++d)
              for (unsigned int s = 0; s < spacedim; ++s)
                mapped.unit_gradients[q](d, s) = geometry.inverse_jacobian(q)[d][s];
          visit(mapped);
          ++mapped.cell;
        }
  }

  template <int dim, int spacedim>
  std::vector<BoundaryFace>
  FiniteElementSpace<dim, spacedim>::boundary_faces() const
  {
    MeshWalk<dim, spacedim, std::vector<BoundaryFace>> walk;
    walk.boundary_worker = [&](const auto                &cell,
                               const unsigned int         face_number,
                               auto                      &scratch,
                               std::vector<BoundaryFace> &local) {
      const auto   &fe   = scratch.reinit(cell, face_number);
      BoundaryFace &face = local.emplace_back(boundary_face_of(fe));
      face.cell          = dof_handler.locally_owned_dofs().index_within_set(
                    scratch.get_local_dof_indices()[0]) /
                  dofs_per_cell;
      face.id     = cell->face(face_number)->boundary_id();
      face.number = face_number;
      for (const unsigned int q : fe.quadrature_point_indices())
        {
          face.positions.push_back(position_of<spacedim>(fe.quadrature_point(q)));
          face.normals.push_back(position_of<spacedim>(fe.normal_vector(q)));
        }
    };

    std::vector<BoundaryFace> faces;
    walk.copier = [&](const std::vector<BoundaryFace> &local) {
      faces.insert(faces.end(), local.begin(), local.end());
    };
    walk.run(mapping, dof_handler);
    return faces;
  }

  template <int dim, int spacedim>
  std::vector<CellJumps>
  FiniteElementSpace<dim, spacedim>::face_jumps(const DofCoefficients &u,
                                                const ShapeData        data) const
  {
    using JumpsByFirstDof =
      std::vector<std::pair<dealii::types::global_dof_index, CellJumps>>;
    const auto              ghosted = with_ghosts(u);
    const dealii::IndexSet &owned   = dof_handler.locally_owned_dofs();

    // Not by FEInterfaceValues, whose tables for subfaces take long to fill at high
    // degrees.
    MeshWalk<dim, spacedim, JumpsByFirstDof> walk;
    walk.shape_data          = data;
    const auto by_quadrature = [&](const auto &face, auto &scratch) {
      const auto &here = scratch.reinit(face.cell, face.face);
      const auto &there =
        scratch.reinit_neighbor(face.neighbor, face.neighbor_face, face.neighbor_subface);

      const unsigned int                       n = here.n_quadrature_points;
      std::vector<double>                      u_here(n), u_there(n);
      std::vector<dealii::Tensor<1, spacedim>> grad_here(n), grad_there(n);
      here.get_function_values(ghosted, u_here);
      there.get_function_values(ghosted, u_there);
      if (data == ShapeData::values_and_gradients)
        {
          here.get_function_gradients(ghosted, grad_here);
          there.get_function_gradients(ghosted, grad_there);
        }

      CellJumps sum;
      for (const unsigned int q : here.quadrature_point_indices())
        {
          sum.area += here.JxW(q);
          sum.value_squared += std::pow(u_here[q] - u_there[q], 2) * here.JxW(q);
          sum.normal_derivative_squared +=
            std::pow((grad_here[q] - grad_there[q]) * here.normal_vector(q), 2) *
            here.JxW(q);
        }
      return sum;
    };
    const BrickFaces bricks(element);
    walk.face_worker = [&](const auto &face, auto &scratch, JumpsByFirstDof &local) {
      const std::optional<CellJumps> quick =
        brick_widths && element.family == Family::dgq ?
          jumps_between_bricks<dim, spacedim>(face, bricks, ghosted) :
          std::nullopt;
      const CellJumps sum = quick ? *quick : by_quadrature(face, scratch);
      local.emplace_back(face.cell->dof_index(0), sum);
      local.emplace_back(face.neighbor->dof_index(0), sum);
    };

    std::vector<CellJumps> jumps(n_owned_cells);
    walk.copier = [&](const JumpsByFirstDof &local) {
      for (const auto &[dof, face] : local)
        if (owned.is_element(dof))
          {
            CellJumps &sum = jumps[owned.index_within_set(dof) / dofs_per_cell];
            sum.area += face.area;
            sum.value_squared += face.value_squared;
            sum.normal_derivative_squared += face.normal_derivative_squared;
          }
    };

    walk.run(mapping, dof_handler);
    return jumps;
  }

  template <int dim, int spacedim>
  void
  FiniteElementSpace<dim, spacedim>::assemble(const Form &form, Matrices &matrices) const
  {
    assemble_matrix(mapping, dof_handler, {mass_terms<dim, spacedim>()}, matrices.mass);
    assemble_matrix(mapping, dof_handler, terms_of(form), matrices.form);
  }

  template <int dim, int spacedim>
  std::vector<Terms<dim, spacedim>>
  FiniteElementSpace<dim, spacedim>::terms_of(const Form &form)
  {
    std::vector<Terms<dim, spacedim>> terms = {
      laplace_terms<dim, spacedim>(form.penalty)};
    if (Form{form.penalty, form.walls}.has_added_terms())
      terms.push_back(wall_terms<dim, spacedim>(form));
    for (const AnyTerms &added : form.user_terms)
      terms.push_back(*std::get<SharedTerms<dim, spacedim>>(added));
    return terms;
  }

  template <int dim, int spacedim>
  dealii::LinearAlgebra::distributed::Vector<double>
  FiniteElementSpace<dim, spacedim>::with_ghosts(const DofCoefficients &u) const
  {
    dealii::LinearAlgebra::distributed::Vector<double> ghosted(
      dof_handler.locally_owned_dofs(),
      dealii::DoFTools::extract_locally_relevant_dofs(dof_handler),
      comm);
    AssertDimension(u.size(), n_owned_dofs());
    std::copy(u.entries.begin(), u.entries.end(), ghosted.begin());
    ghosted.update_ghost_values();
    return ghosted;
  }

  std::shared_ptr<Space>
  make_space(const Mesh &mesh, const Element &element)
  {
    return std::visit([&](const auto &mapped) { return space_on(mapped, element); },
                      mesh);
  }

  void
  retire(std::shared_ptr<Space> space)
  {
    if (max_over_ranks(static_cast<double>(space.use_count()), space->comm) > 1)
      space->move_to_copy_of_mesh();
    space.reset();
  }

  template class FiniteElementSpace<1, 1>;
  template class FiniteElementSpace<2, 2>;
  template class FiniteElementSpace<2, 3>;
  template class FiniteElementSpace<3, 3>;
} // namespace savdg::internal
