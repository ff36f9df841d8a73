#include <savdg/mesh/shared_parameters.h>
#include <savdg/plugin.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/manifold.h>

// The sphere, the torus and the cylinder. All lie around the origin, with z as their
// axis.
namespace savdg::internal
{
  namespace
  {
    using SpacePoint  = dealii::Point<3>;
    using SurfaceMesh = dealii::Triangulation<2, 3>;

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
    bend(SurfaceMesh &mesh, const Tube &tube)
    {
      mesh.set_all_manifold_ids(0);
      mesh.set_manifold(0, tube);
    }

    /**
     * Cells between rings of vertices. With as many rows as rings, the last ring meets
     * the first.
     */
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
      mesh.create_triangulation(vertices, cells, {});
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

    class Surface : public DomainPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        add_radius(section, radius);
      }

      bool
      is_surface() const override
      {
        return true;
      }

    protected:
      /** Around a circle: the fewest cells that a projection bends well. */
      static constexpr unsigned int cells_around = 8;

      double radius = 0;
    };

    class Sphere : public Surface
    {
    public:
      using Surface::create;

      void
      create(SurfaceMesh &mesh) const override
      {
        dealii::GridGenerator::hyper_sphere(mesh, SpacePoint(), radius);
        bend(mesh, {[](const SpacePoint &) { return SpacePoint(); }, radius});
      }
    };

    class Torus : public Surface
    {
    public:
      void
      declare(const Section &section) override
      {
        Surface::declare(section);
        section.add("Minor radius", minor_radius, "Of the torus. auto is Radius/3.", 0);
      }

      using Surface::create;

      void
      create(SurfaceMesh &mesh) const override
      {
        const double thickness = minor_radius.value_or(radius / 3);
        if (thickness >= radius || thickness < 1e-4 * radius)
          throw ParameterError("Domain/Minor radius",
                               "must lie between Radius/10000 and Radius");

        const unsigned int cells_along =
          std::lround(cells_around * (1 + radius / thickness));
        std::vector<SpacePoint> vertices;
        for (unsigned int row = 0; row < cells_around; ++row)
          {
            const double angle = 2 * M_PI * row / cells_around;
            add_ring(vertices,
                     cells_along,
                     radius + thickness * std::cos(angle),
                     thickness * std::sin(angle));
          }
        connect_rings(mesh, vertices, cells_along, cells_around);
        bend(mesh,
             {[ring = radius](const SpacePoint &p) {
                return SpacePoint(p[0], p[1], 0) * (ring / std::hypot(p[0], p[1]));
              },
              thickness});
      }

    private:
      std::optional<double> minor_radius;
    };

    /** Its lower rim has the boundary id 0, its upper one 1. */
    class Cylinder : public Surface
    {
    public:
      void
      declare(const Section &section) override
      {
        Surface::declare(section);
        section.add("Length", length, "Of the cylinder. auto is 2 Radius.", 0);
      }

      using Surface::create;

      void
      create(SurfaceMesh &mesh) const override
      {
        const double height = length.value_or(2 * radius);
        if (height > 1e5 * radius || height < 1e-5 * radius)
          throw ParameterError("Domain/Length",
                               "must lie between Radius/100000 and 100000 Radius");

        const auto rows = static_cast<unsigned int>(
          std::ceil(height * cells_around / (2 * M_PI * radius)));
        std::vector<SpacePoint> vertices;
        for (unsigned int ring = 0; ring <= rows; ++ring)
          add_ring(vertices, cells_around, radius, height * ring / rows - height / 2);
        connect_rings(mesh, vertices, cells_around, rows);
        for (const auto &face : mesh.active_face_iterators())
          if (face->at_boundary())
            face->set_boundary_id(face->center()[2] > 0 ? 1 : 0);
        bend(mesh, {[](const SpacePoint &p) { return SpacePoint(0, 0, p[2]); }, radius});
      }

    private:
      std::optional<double> length;
    };

    const bool sphere_added   = add_plugin<Sphere>("sphere");
    const bool torus_added    = add_plugin<Torus>("torus");
    const bool cylinder_added = add_plugin<Cylinder>("cylinder");
  } // namespace
} // namespace savdg::internal
