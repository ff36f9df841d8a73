#include <savdg/mesh/domain.h>

#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/manifold.h>

// The sphere, the torus and the cylinder. All lie around the origin, with z as their
// axis.
namespace savdg::internal
{
  namespace
  {
    using SpacePoint  = dealii::Point<3>;
    using SurfaceMesh = MappedMesh<2, 3>;

    /** The points at one distance from a core: a point, a circle or a line. */
    class Tube : public dealii::FlatManifold<2, 3>
    {
    public:
      using NearestOnCore = std::function<SpacePoint(const SpacePoint &)>;

      Tube(NearestOnCore nearest_on_core, const double radius)
        : nearest_on_core(std::move(nearest_on_core))
        , radius(radius)
      {
      }

      std::unique_ptr<dealii::Manifold<2, 3>>
      clone() const override
      {
        return std::make_unique<Tube>(nearest_on_core, radius);
      }

      SpacePoint
      project_to_manifold(const dealii::ArrayView<const SpacePoint> &,
                          const SpacePoint &point) const override
      {
        const SpacePoint center = nearest_on_core(point);
        return center + radius / point.distance(center) * (point - center);
      }

    private:
      NearestOnCore nearest_on_core;
      double        radius;
    };

    void
    bend(SurfaceMesh &mesh, const Tube &tube, const unsigned int degree)
    {
      mesh.triangulation->set_all_manifold_ids(0);
      mesh.triangulation->set_manifold(0, tube);
      mesh.mapping = std::make_shared<dealii::MappingQ<2, 3>>(degree + 1);
    }

    /** Cells between rings of vertices. With as many rows as rings, the last ring meets
     * the first. */
    void
    connect_rings(SurfaceMesh                   &mesh,
                  const std::vector<SpacePoint> &vertices,
                  const unsigned int             around,
                  const unsigned int             rows)
    {
      const auto vertex = [&](const unsigned int i,
                              const unsigned int row) -> unsigned int {
        return (row * around + i % around) % vertices.size();
      };
      std::vector<dealii::CellData<2>> cells;
      for (unsigned int row = 0; row < rows; ++row)
        for (unsigned int i = 0; i < around; ++i)
          cells.emplace_back().vertices = {vertex(i, row),
                                           vertex(i + 1, row),
                                           vertex(i, row + 1),
                                           vertex(i + 1, row + 1)};
      mesh.triangulation->create_triangulation(vertices, cells, {});
    }

    void
    add_ring(std::vector<SpacePoint> &vertices,
             const unsigned int       around,
             const double             radius,
             const double             z)
    {
      for (unsigned int i = 0; i < around; ++i)
        vertices.emplace_back(radius * std::cos(2 * M_PI * i / around),
                              radius * std::sin(2 * M_PI * i / around),
                              z);
    }

    MeshPlan
    surface_plan(const unsigned int dim,
                 const double       coarse_cells,
                 const double       coarse_width)
    {
      if (dim != 2)
        throw ParameterError("Domain/Shape", "is a surface, which needs Dimension = 2");
      return {3, coarse_cells, coarse_width};
    }

    /** Around a circle, as the least for cells that a projection bends well. */
    constexpr unsigned int cells_around = 8;

    class Sphere : public Shape
    {
    public:
      MeshPlan
      plan(const DomainSettings &settings, const unsigned int dim) const override
      {
        return surface_plan(dim, 6, M_PI / 2 * settings.radius);
      }

      void
      create(const DomainSettings &settings,
             const unsigned int    degree,
             Mesh                 &mesh) const override
      {
        auto &surface = std::get<SurfaceMesh>(mesh);
        dealii::GridGenerator::hyper_sphere(
          *surface.triangulation, SpacePoint(), settings.radius);
        bend(surface,
             {[](const SpacePoint &) { return SpacePoint(); }, settings.radius},
             degree);
      }
    };

    class Torus : public Shape
    {
    public:
      void
      declare(const Section &section) override
      {
        section.add("Minor radius",
                    minor_radius,
                    "auto",
                    as::auto_or(as::positive),
                    "Of the torus. auto is Radius/3.");
      }

      MeshPlan
      plan(const DomainSettings &settings, const unsigned int dim) const override
      {
        if (tube_radius(settings) >= settings.radius ||
            tube_radius(settings) < 1e-5 * settings.radius)
          throw ParameterError("Domain/Minor radius",
                               "must lie between 1e-5 Radius and Radius");
        return surface_plan(dim,
                            cells_around * cells_along(settings),
                            2 * M_PI * tube_radius(settings) / cells_around);
      }

      void
      create(const DomainSettings &settings,
             const unsigned int    degree,
             Mesh                 &mesh) const override
      {
        const double            ring_radius = settings.radius;
        std::vector<SpacePoint> vertices;
        for (unsigned int row = 0; row < cells_around; ++row)
          {
            const double angle = 2 * M_PI * row / cells_around;
            add_ring(vertices,
                     cells_along(settings),
                     ring_radius + tube_radius(settings) * std::cos(angle),
                     tube_radius(settings) * std::sin(angle));
          }
        auto &surface = std::get<SurfaceMesh>(mesh);
        connect_rings(surface, vertices, cells_along(settings), cells_around);
        bend(surface,
             {[ring_radius](const SpacePoint &p) {
                return SpacePoint(p[0], p[1], 0) * (ring_radius / std::hypot(p[0], p[1]));
              },
              tube_radius(settings)},
             degree);
      }

    private:
      double
      tube_radius(const DomainSettings &settings) const
      {
        return minor_radius.value_or(settings.radius / 3);
      }

      unsigned int
      cells_along(const DomainSettings &settings) const
      {
        return std::lround(cells_around * (1 + settings.radius / tube_radius(settings)));
      }

      std::optional<double> minor_radius;
    };

    /** Its lower rim has the boundary id 0, its upper one 1. */
    class Cylinder : public Shape
    {
    public:
      void
      declare(const Section &section) override
      {
        section.add("Length",
                    length,
                    "auto",
                    as::auto_or(as::real_in(1e-6, 1e9)),
                    "Of the cylinder. auto is 2 Radius.");
      }

      MeshPlan
      plan(const DomainSettings &settings, const unsigned int dim) const override
      {
        return surface_plan(
          dim, cells_around * rows(settings), 2 * M_PI * settings.radius / cells_around);
      }

      void
      create(const DomainSettings &settings,
             const unsigned int    degree,
             Mesh                 &mesh) const override
      {
        const auto              n_rows = static_cast<unsigned int>(rows(settings));
        std::vector<SpacePoint> vertices;
        for (unsigned int ring = 0; ring <= n_rows; ++ring)
          add_ring(vertices,
                   cells_around,
                   settings.radius,
                   height(settings) * (ring / rows(settings) - 0.5));

        auto &surface = std::get<SurfaceMesh>(mesh);
        connect_rings(surface, vertices, cells_around, n_rows);
        for (const auto &face : surface.triangulation->active_face_iterators())
          if (face->at_boundary())
            face->set_boundary_id(face->center()[2] > 0 ? 1 : 0);
        bend(
          surface,
          {[](const SpacePoint &p) { return SpacePoint(0, 0, p[2]); }, settings.radius},
          degree);
      }

    private:
      double
      height(const DomainSettings &settings) const
      {
        return length.value_or(2 * settings.radius);
      }

      double
      rows(const DomainSettings &settings) const
      {
        return std::ceil(height(settings) * cells_around / (2 * M_PI * settings.radius));
      }

      std::optional<double> length;
    };

    const bool sphere_added   = Registry<Shape>::add<Sphere>("sphere");
    const bool torus_added    = Registry<Shape>::add<Torus>("torus");
    const bool cylinder_added = Registry<Shape>::add<Cylinder>("cylinder");
  } // namespace
} // namespace savdg::internal
