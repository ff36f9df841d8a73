// Hinged and clamped walls.

#include <gtest/gtest.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    /** u = sin(x) cos(y) exp(-t), which is hinged at x = 0 and x = pi. */
    Overrides
    hinged_wave()
    {
      const std::string u = "(sin(x)*cos(y)*exp(-t))";
      return {{"Domain/Upper corner", "pi"},
              {"Model/Boundary data/Walls", "0, 1: hinged"},
              {"Initial condition/Expression", u},
              {"Model/Exact solution", u},
              {"Model/Source", "-0.3*" + u + " + " + u + "^3"},
              {"Time stepping/Step size", "0.002"},
              {"Time stepping/End time", "0.02"}};
    }

    TEST(WallsStudy, HingedOnesKeepTheOrder)
    {
      for (const char *penalty : {"0", "1"})
        for (const int degree : {2, 3})
          EXPECT_GT(order_between(with(hinged_wave(),
                                       {{"Discretization/Interior penalty", penalty},
                                        {"Discretization/Degree", std::to_string(degree)},
                                        {"Time stepping/Step size", "2e-4"}}),
                                  "Domain/Cells",
                                  8,
                                  16),
                    degree + 0.75)
            << penalty << " " << degree;
    }

    TEST(Walls, AHingedDiskHasItsBesselMode)
    {
      // With a = 0 and Phi = 0, all dies out at last at the fourth power of the first
      // zero of J0.
      const QuietRun run({{"Model/Name", "expression"},
                          {"Model/Expression/A", "0"},
                          {"Model/Expression/Potential", "0"},
                          {"Model/Expression/Potential derivative", "0"},
                          {"Model/Boundary data/Walls", "hinged"},
                          {"Domain/Shape", "ball"},
                          {"Domain/Radius", "2.404825557695773"},
                          {"Domain/Refinements", "1"},
                          {"Discretization/Degree", "3"},
                          {"Discretization/Interior penalty", "1"},
                          {"Initial condition/Expression", "1 - (x^2 + y^2)/5.8"},
                          {"Time stepping/Scheme", "bdf2"},
                          {"Time stepping/Step size", "0.02"},
                          {"Time stepping/End time", "0.6"}});
      EXPECT_NEAR(std::log(run.reports[25].u_l2 / run.reports[30].u_l2) / 0.1, 1, 1e-3);
      EXPECT_LT(run.reports.back().energy_residual, 1e-11);
    }

    TEST(Walls, AHingedBoxKeepsTheTransform)
    {
      for (const Overrides &change :
           std::vector<Overrides>{{{"Model/Boundary data/Walls", "2, 3: hinged"}},
                                  {{"Model/Boundary data/Walls", "hinged"},
                                   {"Domain/Periodic", ""},
                                   {"Discretization/Element", "DGP"},
                                   {"Discretization/Interior penalty", "1"},
                                   {"Model/Boundary data/Value", "x*t"}},
                                  {{"Model/Boundary data/Walls", "0, 1, 4, 5: hinged"},
                                   {"Domain/Periodic", ""},
                                   {"Dimension", "3"},
                                   {"Domain/Upper corner", "3"},
                                   {"Domain/Cells", "1, 2, 3"}}})
        {
          const Overrides problem =
            with(with(small_problem, {{"Time stepping/End time", "0.3"}}), change);
          const QuietRun run(problem);
          EXPECT_EQ(run.state.stepper->solver.method, Method::transform);
          EXPECT_LT(relative_distance(
                      run.u, QuietRun(with(problem, {{"Solver/Method", "direct"}})).u),
                    1e-10)
            << description(change);
        }
    }

    /** u = cos(x + 0.6 y) exp(-t), with its data on all walls, which are of one @p kind.
     */
    Overrides
    slanted_wave(const std::string &kind)
    {
      const std::string u       = "(cos(x + 0.6*y)*exp(-t))";
      Overrides         problem = {{"Model/Boundary data/Walls", kind},
                                   {"Model/Boundary data/Value", u},
                                   {"Initial condition/Expression", u},
                                   {"Model/Exact solution", u},
                                   {"Model/Source", "(0.36^2 - 1.3)*" + u + " + " + u + "^3"},
                                   {"Discretization/Interior penalty", "1"},
                                   {"Time stepping/Scheme", "bdf4"},
                                   {"Time stepping/Step size", "0.005"},
                                   {"Time stepping/End time", "0.05"}};
      if (kind == "hinged")
        problem["Model/Boundary data/Laplacian"] = "-1.36*" + u;
      else
        problem["Model/Boundary data/Normal derivative"] =
          "-(nx + 0.6*ny)*sin(x + 0.6*y)*exp(-t)";
      return problem;
    }

    TEST(WallsStudy, DataKeepTheOrderOnStraightCurvedAndAdaptedMeshes)
    {
      const Overrides disk  = {{"Domain/Shape", "ball"}, {"Domain/Radius", "2"}};
      const Overrides patch = {{"Mesh refinement/Maximum level", "1"},
                               {"Mesh refinement/Indicator", "expression"},
                               {"Mesh refinement/Expression", "x < 1 && y < 2"},
                               {"Mesh refinement/Band", "0"}};
      for (const char *kind : {"hinged", "clamped"})
        for (const int degree : {2, 3})
          {
            const Overrides problem = with(
              slanted_wave(kind), {{"Discretization/Degree", std::to_string(degree)}});
            const Overrides box = with(problem, {{"Domain/Upper corner", "4"}});
            EXPECT_GT(order_between(box, "Domain/Cells", 8, 16), degree + 0.75)
              << kind << degree;
            EXPECT_GT(order_between(with(box, patch), "Domain/Cells", 8, 16),
                      degree + 0.75)
              << kind << degree;
            const auto error = [&](const char *refinements) {
              return QuietRun(
                       with(with(problem, disk), {{"Domain/Refinements", refinements}}))
                .l2_error();
            };
            EXPECT_GT(std::log2(error("2") / error("3")), degree + 0.75)
              << kind << degree;
          }
    }

    TEST(WallsStudy, ClampedOnesLoseNoDigitsOnFineMeshes)
    {
      const Overrides line = with(slanted_wave("clamped"),
                                  {{"Domain/Upper corner", "0.5"},
                                   {"Domain/Cells", "12"},
                                   {"Discretization/Degree", "5"}});
      EXPECT_LT(QuietRun(line).l2_error(), 1e-9);
    }

    TEST(Walls, ClampedOnesKeepTheIdentityAndAgreeWithCg)
    {
      const Overrides mixed =
        with(small_problem,
             {{"Domain/Periodic", ""},
              {"Domain/Cells", "3, 2"},
              {"Model/Boundary data/Walls", "0, 2: clamped; 1: hinged"},
              {"Time stepping/End time", "0.5"}});
      for (const std::string &scheme : low_order_schemes)
        expect_identity_and_decay(with(
          with(mixed, sweeping("abs(x - 9*t) < 1")),
          {{"Time stepping/Scheme", scheme}, {"Mesh refinement/Maximum level", "1"}}));
      for (const char *element : {"DGQ", "DGP"})
        {
          const Overrides driven =
            with(mixed,
                 {{"Discretization/Element", element},
                  {"Model/Boundary data/Value", "sin(t + y)/4"},
                  {"Model/Boundary data/Normal derivative", "t*x/9"}});
          const QuietRun run(driven);
          for (const Statistics &report : run.reports)
            EXPECT_LT(report.energy_residual, 1e-10);
          EXPECT_LT(
            relative_distance(run.u, QuietRun(with(driven, {{"Solver/Method", "cg"}})).u),
            1e-9);
        }
    }

    TEST(WallsStudy, TheClampedPlateHasItsEigenvalue)
    {
      // The least eigenvalue of Laplace^2 on the unit square is 1294.934.
      for (const char *penalty : {"0", "1"})
        {
          const QuietRun run({{"Model/Name", "expression"},
                              {"Model/Expression/A", "0"},
                              {"Model/Expression/Potential", "0"},
                              {"Model/Boundary data/Walls", "clamped"},
                              {"Domain/Upper corner", "1"},
                              {"Domain/Cells", "8"},
                              {"Discretization/Degree", "4"},
                              {"Discretization/Interior penalty", penalty},
                              {"Initial condition/Expression", "1"},
                              {"Time stepping/Scheme", "euler"},
                              {"Time stepping/Step size", "0.01"},
                              {"Time stepping/End time", "0.1"}});
          EXPECT_NEAR(
            (run.reports[9].u_l2 / run.reports[10].u_l2 - 1) / 0.01, 1294.934, 1e-3);
        }
    }

    TEST(Walls, TakeNoDataThatTheyWouldIgnore)
    {
      const Overrides coarse = with(hinged_wave(), {{"Domain/Cells", "2"}});
      for (const Overrides &change : std::vector<Overrides>{
             {{"Model/Boundary data/Normal derivative", "1: 1"}},
             {{"Model/Boundary data/Walls", "hinged"},
              {"Model/Boundary data/Normal derivative", "1"}},
             {{"Model/Boundary data/Walls", "9: hinged"}},
             {{"Model/Boundary data/Value", "2: 1"}},
             {{"Model/Boundary data/Walls", "clamped"},
              {"Model/Boundary data/Laplacian", "1"}},
             {{"Model/Boundary data/Walls", "clamped"},
              {"Model/Boundary data/Normal derivative of Laplacian", "0: 1"}},
             {{"Model/Boundary data/Walls", "clamped"}, {"Solver/Method", "transform"}},
             {{"Model/Boundary data/Walls", "0: hinged"},
              {"Solver/Method", "transform"}}})
        EXPECT_THROW(QuietRun(with(coarse, change)), InputError) << description(change);
    }
  } // namespace
} // namespace savdg::internal
