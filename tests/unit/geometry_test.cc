#include <savdg/time/history/dense_output.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    /** Errors on the first mesh and on one twice as fine give the order. */
    void
    expect_order(const Overrides   &problem,
                 const std::string &path,
                 const unsigned int coarse,
                 const unsigned int fine)
    {
      for (const char *penalty : {"0", "1"})
        {
          const auto error = [&](const unsigned int value) {
            const Overrides brief = {{"Time stepping/Step size", "0.002"},
                                     {"Time stepping/End time", "0.04"},
                                     {"Time stepping/Scheme", "bdf2"}};
            return QuietRun(with(with(brief, problem),
                                 {{path, std::to_string(value)},
                                  {"Discretization/Interior penalty", penalty}}))
              .l2_error();
          };
          const double order = std::log2(error(coarse) / error(fine));
          std::cout << "order " << order << " at penalty " << penalty << '\n';
          EXPECT_GT(order, 2.75) << description(problem) << "; penalty " << penalty;
        }
    }

    /**
     * The steady u = sin(x/2 + y/3), with Laplace u = -13/36 u, held by a source and its
     * boundary data.
     */
    Overrides
    slanted_wave()
    {
      const std::string u = "sin(x/2 + y/3)", du_dn = "cos(x/2 + y/3)*(nx/2 + ny/3)";
      return {{"Initial condition/Expression", u},
              {"Model/Exact solution", u},
              {"Model/Source", "((23/36)^2 - 0.3)*" + u + " + " + u + "^3"},
              {"Model/Boundary data/Normal derivative", du_dn},
              {"Model/Boundary data/Normal derivative of Laplacian", "-13/36*" + du_dn}};
    }

    TEST(GeometryStudy, OrderWithBoundaryData)
    {
      expect_order(
        with(slanted_wave(), {{"Domain/Upper corner", "6"}}), "Domain/Cells", 16, 32);
    }

    TEST(GeometryStudy, OrderWithHangingNodes)
    {
      expect_order(with(with(slanted_wave(), sweeping("x < 3 && y < 3")),
                        {{"Domain/Upper corner", "6"},
                         {"Mesh refinement/Maximum level", "1"},
                         {"Mesh refinement/Interval", "0"}}),
                   "Domain/Cells",
                   16,
                   32);
    }

    TEST(GeometryStudy, OrderOnTheDisk)
    {
      expect_order(
        with(slanted_wave(), {{"Domain/Shape", "ball"}, {"Domain/Radius", "4"}}),
        "Domain/Refinements",
        3,
        4);
    }

    TEST(GeometryStudy, OrderOnTheSphere)
    {
      // A harmonic of degree 2 on a sphere of radius 3 has Laplace u = -2/3 u.
      const std::string u = "(x*y/9)";
      expect_order({{"Domain/Shape", "sphere"},
                    {"Domain/Radius", "3"},
                    {"Initial condition/Expression", u},
                    {"Model/Exact solution", u},
                    {"Model/Source", "(1/9 - 0.3)*" + u + " + " + u + "^3"}},
                   "Domain/Refinements",
                   3,
                   4);
    }

    /** A square whose cells are neither parallelograms nor alike. */
    class Distorted : public DomainPlugin
    {
    public:
      using DomainPlugin::create;

      void
      create(dealii::Triangulation<2> &triangulation) const override
      {
        dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4, 0, 6);
        dealii::GridTools::distort_random(0.3, triangulation);
      }
    };

    const bool distorted_added = add_plugin<Distorted>("distorted");

    TEST(GeometryStudy, OrderOnADistortedMesh)
    {
      expect_order(with(slanted_wave(), {{"Domain/Shape", "distorted"}}),
                   "Domain/Refinements",
                   2,
                   3);
    }

    TEST(GeometryStudy, HarmonicsGrowAtTheirRates)
    {
      struct Harmonic
      {
        const char *shape;
        const char *u;
        double      eigenvalue;
      };
      for (const auto &[shape, u, eigenvalue] :
           {Harmonic{"sphere", "x*y", 6. / 9},
            {"sphere", "x*y*z", 12. / 9},
            {"sphere", "x*y*(x^2 - y^2)", 20. / 9},
            {"cylinder", "x*y*sin(pi*z/6)", 4. / 9 + M_PI * M_PI / 36}})
        {
          const QuietRun run({{"Domain/Shape", shape},
                              {"Domain/Radius", "3"},
                              {"Domain/Refinements", "3"},
                              {"Discretization/Degree", "3"},
                              {"Initial condition/Expression", "1e-6*" + std::string(u)},
                              {"Time stepping/Step size", "0.02"},
                              {"Time stepping/End time", "1"}});
          EXPECT_NEAR(std::log(run.reports[50].u_l2 / run.reports[25].u_l2) / 0.5,
                      0.3 - std::pow(1 - eigenvalue, 2),
                      1e-3)
            << u;
        }
    }

    TEST(Geometry, HasTheRightMeasure)
    {
      for (const auto &[dim, shape, measure] : {std::tuple{"1", "ball", 6.},
                                                {"2", "ball", 9 * M_PI},
                                                {"3", "ball", 36 * M_PI},
                                                {"2", "sphere", 36 * M_PI},
                                                {"2", "torus", 12 * M_PI * M_PI},
                                                {"2", "cylinder", 36 * M_PI}})
        EXPECT_NEAR(space_of({{"Dimension", dim},
                              {"Domain/Shape", shape},
                              {"Domain/Radius", "3"},
                              {"Domain/Refinements", shape[0] == 's' ? "2" : "1"}})
                        ->measure /
                      measure,
                    1,
                    1e-4)
          << shape;
    }

    TEST(BoundaryData, DoTheirWorkInTheIdentity)
    {
      for (const std::string &scheme : scheme_names)
        {
          const QuietRun run(
            with(small_problem,
                 {{"Time stepping/Scheme", scheme},
                  {"Model/Boundary data/Normal derivative", "2: sin(3*t + x); t/2"},
                  {"Model/Boundary data/Normal derivative of Laplacian",
                   "3: t > 0.3 ? 1 : 0"}}));
          for (const Statistics &report : run.reports)
            EXPECT_LT(report.energy_residual, 1e-12) << scheme;
        }
    }

    TEST(BoundaryData, EnterTheQOfASnapshot)
    {
      // q = -(Laplace + 1) u, and u = x^2 lies in the space.
      for (const char *method : {"transform", "direct"})
        {
          const QuietRun        run({{"Initial condition/Expression", "x^2"},
                                     {"Model/Boundary data/Normal derivative", "2*x*nx"},
                                     {"Domain/Upper corner", "2"},
                                     {"Domain/Cells", "3"},
                                     {"Solver/Method", method},
                                     {"Time stepping/End time", "0"}});
          const DofCoefficients q = DenseOutput(run.stepper(), 0).q();
          EXPECT_LT(errors_of(*run.state.stepper->space, q, function_of("-2 - x^2")).l2,
                    1e-11)
            << method;
        }
    }

    TEST(BoundaryData, ActOnTheSideWithTheirId)
    {
      // With Phi = 0 and a = 0, the integral of u changes by -d(Laplace u)/dn over the
      // side.
      const QuietRun run(
        {{"Model/Name", "expression"},
         {"Model/Expression/A", "0"},
         {"Model/Expression/Potential", "0"},
         {"Model/Expression/Potential derivative", "0"},
         {"Domain/Upper corner", "2, 3"},
         {"Domain/Cells", "2"},
         {"Model/Boundary data/Normal derivative of Laplacian", "1: x; 3: 10*y"},
         {"Time stepping/End time", "1"}});
      EXPECT_NEAR(6 * run.reports.back().u_mean, -(2 * 3 + 30 * 2), 1e-10);
    }
  } // namespace
} // namespace savdg::internal
