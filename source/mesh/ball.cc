#include <savdg/mesh/shared_parameters.h>
#include <savdg/plugin.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * deal.II's sphere has absolute tolerances, so it gets points in units of the radius.
     */
    template <int dim>
    class ScaledSphere : public dealii::Manifold<dim>
    {
    public:
      explicit ScaledSphere(const double radius)
        : radius(radius)
      {
      }

      std::unique_ptr<dealii::Manifold<dim>>
      clone() const override
      {
        return std::make_unique<ScaledSphere>(radius);
      }

      dealii::Point<dim>
      get_new_point(const dealii::ArrayView<const dealii::Point<dim>> &points,
                    const dealii::ArrayView<const double> &weights) const override
      {
        return radius * sphere.get_new_point(scaled(points), weights);
      }

      void
      get_new_points(const dealii::ArrayView<const dealii::Point<dim>> &points,
                     const dealii::Table<2, double>                    &weights,
                     dealii::ArrayView<dealii::Point<dim>> new_points) const override
      {
        sphere.get_new_points(scaled(points), weights, new_points);
        for (dealii::Point<dim> &point : new_points)
          point *= radius;
      }

    private:
      std::vector<dealii::Point<dim>>
      scaled(const dealii::ArrayView<const dealii::Point<dim>> &points) const
      {
        std::vector<dealii::Point<dim>> result(points.begin(), points.end());
        for (dealii::Point<dim> &point : result)
          point /= radius;
        return result;
      }

      double                         radius;
      dealii::SphericalManifold<dim> sphere;
    };

    /** An interval, a disk or a ball around the origin. Its boundary has the id 0. */
    class Ball : public DomainPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        add_radius(section, radius);
      }

      using DomainPlugin::create;

      void
      create(dealii::Triangulation<1> &triangulation) const override
      {
        dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2, -radius, radius);
        triangulation.last()->face(1)->set_boundary_id(0);
      }

      void
      create(dealii::Triangulation<2> &triangulation) const override
      {
        fill(triangulation);
      }

      void
      create(dealii::Triangulation<3> &triangulation) const override
      {
        fill(triangulation);
      }

    private:
      /** deal.II merges vertices by an absolute tolerance, so it gets the unit ball. */
      template <int dim>
      void
      fill(dealii::Triangulation<dim> &triangulation) const
      {
        dealii::GridGenerator::hyper_ball_balanced(triangulation);
        dealii::GridTools::scale(radius, triangulation);
        triangulation.set_manifold(0, ScaledSphere<dim>(radius));
      }

      double radius = 0;
    };

    const bool ball_added = add_plugin<Ball>("ball");
  } // namespace
} // namespace savdg::internal
