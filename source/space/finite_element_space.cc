#include <savdg/base/collective.h>
#include <savdg/space/finite_element_space.h>
#include <savdg/space/matrices.h>
#include <savdg/space/workers.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/mapping_q_cache.h>

#include <Eigen/LU>

namespace savdg::internal
{
  namespace
  {
    template <int dim, int spacedim>
    std::shared_ptr<const dealii::Mapping<dim, spacedim>>
    mapping_for(const CurvedCells                          &curved,
                const dealii::Triangulation<dim, spacedim> &triangulation)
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
      auto mapping = std::make_shared<MappingQCache<dim, spacedim>>(curved.degree);
      mapping->initialize(triangulation, support_points);
      return mapping;
    }

    template <int dim, int spacedim>
    std::shared_ptr<const dealii::Mapping<dim, spacedim>>
    with_cache(const MappedMesh<dim, spacedim> &mesh)
    {
      if (mesh.curved_cells)
        return mapping_for(*mesh.curved_cells, *mesh.triangulation);
      using Polynomial       = dealii::MappingQ<dim, spacedim>;
      const auto *polynomial = dynamic_cast<const Polynomial *>(mesh.mapping.get());
      if (polynomial == nullptr || typeid(*polynomial) != typeid(Polynomial) ||
          polynomial->get_degree() == 1)
        return mesh.mapping;
      auto cache =
        std::make_shared<dealii::MappingQCache<dim, spacedim>>(polynomial->get_degree());
      cache->initialize(*mesh.mapping, *mesh.triangulation);
      return cache;
    }

    template <int dim, int spacedim>
    std::unique_ptr<Space>
    space_on(const MappedMesh<dim, spacedim> &mesh, const Element &element)
    {
      return std::make_unique<FiniteElementSpace<dim, spacedim>>(mesh, element);
    }
  } // namespace

  template <int dim, int spacedim>
  FiniteElementSpace<dim, spacedim>::FiniteElementSpace(
    const MappedMesh<dim, spacedim> &mesh, const Element &element)
    : cached_mapping(with_cache(mesh))
    , mapping(*cached_mapping)
    , dof_handler(*mesh.triangulation)
  {
    if (element.family == Family::dgq)
      dof_handler.distribute_dofs(dealii::FE_DGQLegendre<dim, spacedim>(element.degree));
    else
      dof_handler.distribute_dofs(dealii::FE_DGP<dim, spacedim>(element.degree));

    this->mesh      = mesh;
    this->element   = element;
    comm            = communicator_of(*mesh.triangulation);
    space_dimension = spacedim;
    dofs_per_cell   = element.dofs_per_cell();
    n_owned_cells   = dof_handler.n_locally_owned_dofs() / dofs_per_cell;
    n_cells         = mesh.triangulation->n_global_active_cells();

    if (const auto *polynomial =
          dynamic_cast<const dealii::MappingQ<dim, spacedim> *>(&mapping))
      mapping_degree = polynomial->get_degree();

    long double owned_measure = 0;
    FiniteElementSpace::for_each_cell(
      Rule::gauss(element.degree + 1),
      [&](const CellPoints &cell) { owned_measure += cell.weights.sum(); });
    measure = sum_over_ranks(static_cast<double>(owned_measure), comm);
  }

  template <int dim, int spacedim>
  void
  FiniteElementSpace<dim, spacedim>::for_each_cell(
    const Rule &rule, const std::function<void(const CellPoints &)> &visit) const
  {
    using namespace dealii;
    const std::vector<Point<1>> points(rule.points.begin(), rule.points.end());
    const Quadrature<dim>       quadrature(Quadrature<1>(points, rule.weights));
    const FE_DGQ<dim, spacedim> constants(0);
    FEValues<dim, spacedim>     geometry(
      mapping, constants, quadrature, update_quadrature_points | update_JxW_values);

    CellPoints mapped{
      0, std::vector<Position>(quadrature.size()), Eigen::VectorXd(quadrature.size())};
    for (const auto &cell : dof_handler.get_triangulation().active_cell_iterators())
      if (cell->is_locally_owned())
        {
          geometry.reinit(cell);
          for (const unsigned int q : geometry.quadrature_point_indices())
            {
              mapped.positions[q] = position_of<spacedim>(geometry.quadrature_point(q));
              mapped.weights[q]   = geometry.JxW(q);
            }
          visit(mapped);
          ++mapped.cell;
        }
  }

  template <int dim, int spacedim>
  std::vector<BoundaryFace>
  FiniteElementSpace<dim, spacedim>::boundary_faces() const
  {
    const Workers<dim, spacedim> workers(mapping, dof_handler);
    std::vector<BoundaryFace>    faces;
    workers.template loop<LocalForms>(
      {},
      {},
      [&](const auto &cell, const unsigned int face, auto &scratch, LocalForms &local) {
        workers.boundary_worker(cell, face, scratch, local);
      },
      [&](const LocalForms &local) {
        faces.insert(faces.end(), local.boundary.begin(), local.boundary.end());
      });
    return faces;
  }

  template <int dim, int spacedim>
  std::vector<FaceJumps>
  FiniteElementSpace<dim, spacedim>::face_jumps(const DofValues &u) const
  {
    using JumpsByFirstDof =
      std::vector<std::pair<dealii::types::global_dof_index, FaceJumps>>;
    const auto              ghosted = with_ghosts(u);
    const dealii::IndexSet &owned   = dof_handler.locally_owned_dofs();

    const auto face_worker = [&](const FaceTraces &face, JumpsByFirstDof &local) {
      Eigen::VectorXd both(face.dofs.size());
      ghosted.extract_subvector_to(face.dofs.begin(), face.dofs.end(), both.data());
      const double value = face.weights.dot((face.jump * both).cwiseAbs2());
      both.head(dofs_per_cell) *=
        -1; // turns the mean of the derivatives into half their jump
      const double derivative = face.weights.dot((2 * face.flux * both).cwiseAbs2());
      for (const auto dof : {face.dofs[0], face.dofs[dofs_per_cell]})
        local.push_back({dof, {face.weights.sum(), value, derivative}});
    };

    std::vector<FaceJumps> jumps(n_owned_cells);
    const auto             copier = [&](const JumpsByFirstDof &local) {
      for (const auto &[dof, face] : local)
        if (owned.is_element(dof))
          {
            FaceJumps &sum = jumps[owned.index_within_set(dof) / dofs_per_cell];
            sum.area += face.area;
            sum.value_squared += face.value_squared;
            sum.normal_derivative_squared += face.normal_derivative_squared;
          }
    };

    Workers<dim, spacedim>(mapping, dof_handler)
      .template loop<JumpsByFirstDof>({}, face_worker, {}, copier);
    return jumps;
  }

  template <int dim, int spacedim>
  void
  FiniteElementSpace<dim, spacedim>::assemble(const Form &form, Matrices &matrices) const
  {
    RowCollector mass_rows(dof_handler.locally_owned_dofs());
    RowCollector form_rows(dof_handler.locally_owned_dofs());
    Workers<dim, spacedim>(mapping, dof_handler)
      .assemble(form, [&](const LocalForms &local) {
        for (const LocalMatrix &block : local.mass)
          mass_rows.add(block, block.dofs);
        for (const LocalMatrix &block : local.form)
          form_rows.add(block, block.dofs);
      });
    mass_rows.copy_to(matrices.mass, dof_handler.locally_owned_dofs(), comm);
    form_rows.copy_to(matrices.form, dof_handler.locally_owned_dofs(), comm);
  }

  template <int dim, int spacedim>
  void
  FiniteElementSpace<dim, spacedim>::embed_vertex_functions(Embedding &embedding) const
  {
    const dealii::FE_Q<dim, spacedim> hats(1);
    dealii::DoFHandler<dim, spacedim> vertices(dof_handler.get_triangulation());
    vertices.distribute_dofs(hats);

    // The points of the trapezoidal rule are the vertices, in deal.II's order.
    const Element linear{dim, Family::dgq, 1};
    const Rule    rule = Rule::gauss(element.degree + 1);
    LocalMatrix   local{std::vector<dealii::types::global_dof_index>(dofs_per_cell),
                      element.projection_from(rule) * linear.values_at(rule) *
                        linear.values_at(Rule::equidistant(2)).inverse()};

    RowCollector                                 rows(dof_handler.locally_owned_dofs());
    std::vector<dealii::types::global_dof_index> columns(hats.n_dofs_per_cell());
    auto                                         same_cell = vertices.begin_active();
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (const auto twin = same_cell++; cell->is_locally_owned())
        {
          cell->get_dof_indices(local.dofs);
          twin->get_dof_indices(columns);
          rows.add(local, columns);
        }
    rows.copy_to(embedding.matrix, vertices.locally_owned_dofs(), comm);
  }

  template <int dim, int spacedim>
  dealii::LinearAlgebra::distributed::Vector<double>
  FiniteElementSpace<dim, spacedim>::with_ghosts(const DofValues &u) const
  {
    dealii::LinearAlgebra::distributed::Vector<double> ghosted(
      dof_handler.locally_owned_dofs(),
      dealii::DoFTools::extract_locally_relevant_dofs(dof_handler),
      comm);
    std::copy(u.begin(), u.end(), ghosted.begin());
    ghosted.update_ghost_values();
    return ghosted;
  }

  std::unique_ptr<Space>
  make_space(const Mesh &mesh, const Element &element)
  {
    return std::visit([&](const auto &mapped) { return space_on(mapped, element); },
                      mesh);
  }

  template class FiniteElementSpace<1, 1>;
  template class FiniteElementSpace<2, 2>;
  template class FiniteElementSpace<2, 3>;
  template class FiniteElementSpace<3, 3>;
} // namespace savdg::internal
