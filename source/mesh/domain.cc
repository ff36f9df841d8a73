#include <savdg/base/parallel/collective.h>
#include <savdg/mesh/domain.h>
#include <savdg/mesh/shared_parameters.h>
#include <savdg/model/resolution.h>

#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/tria.h>

namespace savdg::internal
{
  namespace
  {
    [[noreturn]] void
    refuse_dimension()
    {
      throw ParameterError(
        "Domain/Shape", "does not exist in this Dimension; a surface has Dimension = 2");
    }

    /**
     * Refines until no edge is longer than @p width, going by a trial of the coarse mesh.
     */
    template <int dim, int spacedim>
    MeshPlan
    plan_by_trial(const DomainPlugin &shape,
                  const double        width,
                  const MappedMesh<dim, spacedim> &)
    {
      dealii::Triangulation<dim, spacedim> trial;
      shape.create(trial);
      if (trial.n_levels() != 1 || !trial.all_reference_cells_are_hyper_cube())
        throw ParameterError(
          "Domain/Shape",
          "must create quadrilaterals or hexahedra, and leave refining to Refinements");

      double longest = width;
      for (const auto &cell : trial.active_cell_iterators())
        for (const unsigned int v : cell->vertex_indices())
          for (unsigned int d = 0; d < dim; ++d)
            longest =
              std::max(longest, cell->vertex(v).distance(cell->vertex(v | 1 << d)));
      return {static_cast<double>(trial.n_active_cells()),
              static_cast<unsigned int>(std::ceil(std::log2(longest / width)))};
    }

    template <int dim, int spacedim>
    void
    build(const DomainPlugin        &shape,
          const MeshPlan            &plan,
          const unsigned int         degree,
          MappedMesh<dim, spacedim> &mesh)
    {
      shape.create(*mesh.triangulation);
      mesh.curved_cells    = shape.curved_cells();
      const auto manifolds = mesh.triangulation->get_manifold_ids();
      const bool is_flat =
        std::all_of(manifolds.begin(), manifolds.end(), [](const auto id) {
          return id == dealii::numbers::flat_manifold_id;
        });
      mesh.mapping =
        std::make_shared<dealii::MappingQ<dim, spacedim>>(is_flat ? 1 : degree + 1);
      if constexpr (dim == spacedim && can_use_cartesian_mapping)
        if (plan.is_lattice)
          mesh.mapping = std::make_shared<dealii::MappingCartesian<dim>>();
      mesh.triangulation->refine_global(plan.refinements);
    }

    Mesh
    empty_mesh_for(const DomainPlugin &shape, const unsigned int dim, MPI_Comm comm)
    {
      return empty_mesh(dim, shape.is_surface() ? 3 : dim, comm);
    }
  } // namespace

  void
  DomainSettings::declare(const Section &section)
  {
    shapes.declare(section, "Shape", "box", "The domain");
    add_periodic(section, periodic);
    section.read("Refinements",
                 refinements,
                 "auto",
                 as::auto_or(as::integer(0, 15)),
                 "Of every shape but the box. auto resolves a wavelength of 2 pi, or for "
                 "a model that is not of the paper's form the shortest that grows. A "
                 "high Degree gets fewer unknowns.");
  }

  MeshPlan
  DomainSettings::plan(const unsigned int dim,
                       const unsigned int degree,
                       MPI_Comm           comm) const
  {
    std::optional<MeshPlan> own_plan;
    share_errors(comm, [&] { own_plan = shapes.chosen().plan(dim); });
    if (own_plan)
      {
        if (refinements.value_or(0) > 0)
          throw ParameterError("Domain/Refinements",
                               shapes.name() == "box" ?
                                 "is not for a box; set Cells instead" :
                                 "is not for a shape that sets its own number of cells");
        return *own_plan;
      }
    if (periodic != std::array<bool, 3>{})
      throw ParameterError(
        "Domain/Periodic",
        "is for a box only, but Shape is " + shapes.name() +
          (shapes.name() == "file" ? "; a Gmsh mesh brings its own periodic sides" : ""));

    const double unknowns_per_wavelength =
      ample_unknowns(uses_v0_1_auto_refinement ? 1 : degree);
    const double width = wavelength * (degree + 1) / unknowns_per_wavelength;
    MeshPlan     result;
    const auto   try_out = [&] {
      const Mesh of_right_type = empty_mesh_for(shapes.chosen(), dim, MPI_COMM_SELF);
      result                   = std::visit(
        [&](const auto &mapped) { return plan_by_trial(shapes.chosen(), width, mapped); },
        of_right_type);
    };
    if (const auto *stored = dynamic_cast<const StoredShape *>(&shapes.chosen()))
      {
        // Only the plan tells whether the mesh fits into the memory of all ranks.
        stored->read_and_share(comm);
        on_first_rank(comm, try_out);
        MPI_Bcast(&result, sizeof(result), MPI_BYTE, 0, comm);
      }
    else
      share_errors(comm, try_out);
    result.refinements = refinements.value_or(result.refinements);
    return result;
  }

  Mesh
  make_mesh(const DomainSettings &settings,
            const unsigned int    dim,
            const unsigned int    degree,
            MPI_Comm              comm)
  {
    const MeshPlan plan = settings.plan(dim, degree, comm);
    Mesh           mesh = empty_mesh_for(settings.shapes.chosen(), dim, comm);
    std::visit(
      [&](auto &mapped) { build(settings.shapes.chosen(), plan, degree, mapped); }, mesh);
    return mesh;
  }
} // namespace savdg::internal

namespace savdg
{
  void
  DomainPlugin::create(dealii::Triangulation<1, 1> &) const
  {
    internal::refuse_dimension();
  }

  void
  DomainPlugin::create(dealii::Triangulation<2, 2> &) const
  {
    internal::refuse_dimension();
  }

  void
  DomainPlugin::create(dealii::Triangulation<3, 3> &) const
  {
    internal::refuse_dimension();
  }

  void
  DomainPlugin::create(dealii::Triangulation<2, 3> &) const
  {
    internal::refuse_dimension();
  }
} // namespace savdg
