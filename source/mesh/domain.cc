#include <savdg/mesh/domain.h>

#include <deal.II/grid/tria.h>

namespace savdg::internal
{
  void
  DomainSettings::declare(const Section &section)
  {
    shapes.declare(section, "Shape", "box", "The domain");
  }

  Mesh
  make_mesh(const DomainSettings &settings,
            const unsigned int    dim,
            const unsigned int    degree,
            MPI_Comm              comm)
  {
    const Shape   &shape = settings.shapes.chosen();
    const MeshPlan plan  = shape.plan(settings, dim);
    Mesh           mesh  = empty_mesh(dim, plan.space_dimension, comm);
    shape.create(settings, degree, mesh);
    std::visit(
      [&](auto &mapped) { mapped.triangulation->refine_global(plan.refinements); }, mesh);
    return mesh;
  }
} // namespace savdg::internal
