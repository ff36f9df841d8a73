#include <savdg/mesh/domain.h>

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

namespace savdg::internal
{
  namespace
  {
    /** An interval, a disk or a ball around the origin. Its boundary has the id 0. */
    class Ball : public Shape
    {
    public:
      MeshPlan
      plan(const DomainSettings &settings, const unsigned int dim) const override
      {
        constexpr std::array<double, 3> coarse_cells = {2, 12, 32};
        return {dim, coarse_cells[dim - 1], (dim == 1 ? 1 : M_PI / 4) * settings.radius};
      }

      void
      create(const DomainSettings &settings,
             const unsigned int    degree,
             Mesh                 &mesh) const override
      {
        std::visit([&](auto &mapped) { fill(mapped, settings.radius, degree); }, mesh);
      }

    private:
      template <int dim, int spacedim>
      static void
      fill(MappedMesh<dim, spacedim> &mesh,
           const double               radius,
           const unsigned int         degree)
      {
        using namespace dealii;
        if constexpr (dim == 1)
          {
            GridGenerator::subdivided_hyper_cube(*mesh.triangulation, 2, -radius, radius);
            mesh.triangulation->last()->face(1)->set_boundary_id(0);
          }
        else if constexpr (dim == spacedim)
          GridGenerator::hyper_ball_balanced(*mesh.triangulation, Point<dim>(), radius);
        mesh.mapping = std::make_shared<MappingQ<dim, spacedim>>(degree + 1);
      }
    };

    const bool ball_added = Registry<Shape>::add<Ball>("ball");
  } // namespace
} // namespace savdg::internal
