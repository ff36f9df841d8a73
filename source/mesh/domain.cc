#include <savdg/base/collective.h>
#include <savdg/mesh/domain.h>

#include <deal.II/grid/tria.h>

namespace savdg::internal
{
  void
  DomainSettings::declare(const Section &section)
  {
    shapes.declare(section, "Shape", "box", "The domain");
    section.add(
      "Periodic",
      periodic,
      "",
      as::directions,
      "The periodic directions of the box, such as x, y. Every other side is no-flux.");
    section.add("Radius",
                radius,
                "6*pi",
                as::real_in(1e-6, 1e9),
                "Of the ball, sphere or cylinder; the larger one of the torus.");
    section.add("Refinements",
                refinements,
                "auto",
                as::auto_or(as::integer_in(0, 15)),
                "Of every shape but the box. auto resolves a wavelength of 2 pi.");
  }

  MeshPlan
  DomainSettings::plan(const unsigned int dim,
                       const unsigned int degree,
                       MPI_Comm           comm) const
  {
    MeshPlan result;
    share_errors(comm, [&] { result = shapes.chosen().plan(*this, dim); });
    if (result.is_lattice)
      {
        if (refinements.value_or(0) > 0)
          throw ParameterError("Domain/Refinements",
                               "is not for a box; set Cells instead");
        return result;
      }

    if (periodic != std::array<bool, 3>{})
      throw ParameterError("Domain/Periodic",
                           "is for a box only, but Shape is " + shapes.name());
    constexpr double unknowns_per_wavelength = 16;
    const double     width = 2 * M_PI * (degree + 1) / unknowns_per_wavelength;
    result.refinements     = refinements.value_or(static_cast<unsigned int>(
      std::max(0., std::ceil(std::log2(result.coarse_width / width)))));
    return result;
  }

  Mesh
  make_mesh(const DomainSettings &settings,
            const unsigned int    dim,
            const unsigned int    degree,
            MPI_Comm              comm)
  {
    const MeshPlan plan = settings.plan(dim, degree, comm);
    Mesh           mesh = empty_mesh(dim, plan.space_dimension, comm);
    settings.shapes.chosen().create(settings, degree, mesh);
    std::visit(
      [&](auto &mapped) { mapped.triangulation->refine_global(plan.refinements); }, mesh);
    return mesh;
  }
} // namespace savdg::internal
