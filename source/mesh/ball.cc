#include <savdg/mesh/domain.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

namespace savdg::internal
{
  namespace
  {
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
      }

      double radius = 0;
    };

    const bool ball_added = add_plugin<Ball>("ball");
  } // namespace
} // namespace savdg::internal
