// Potentials that vary in space and time.

#include <gtest/gtest.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    /** u = cos(x) cos(y) exp(-t) with this @p epsilon. */
    Overrides
    with_epsilon(const std::string &epsilon)
    {
      const std::string u = "(cos(x)*cos(y)*exp(-t))";
      return with(cosine_problem(2),
                  {{"Model/Swift-Hohenberg/Epsilon", epsilon},
                   {"Model/Source", "-(" + epsilon + ")*" + u + " + " + u + "^3"},
                   {"Discretization/Degree", "8"},
                   {"Discretization/Interior penalty", "1"},
                   {"Domain/Cells", "3"},
                   {"Time stepping/End time", "0.5"}});
    }

    TEST(VaryingPotentialStudy, KeepsTheOrderInTime)
    {
      for (const auto &[scheme, order] :
           {std::pair{"euler", 1}, {"crank-nicolson", 2}, {"bdf2", 2}, {"bdf3", 3}})
        for (const char *epsilon : {"0.3*x - y/9", "sin(3*t)", "x*cos(2*t + y)/3"})
          EXPECT_NEAR(
            order_between(with(with_epsilon(epsilon), {{"Time stepping/Scheme", scheme}}),
                          "Time stepping/Step size",
                          0.005,
                          0.0025),
            order,
            0.25)
            << scheme << " " << epsilon;
    }

    TEST(VaryingPotential, IsTheSameAsAFormulaAndOnAnyBackEnd)
    {
      const Overrides problem = with(small_problem,
                                     {{"Model/Swift-Hohenberg/Epsilon", "x*y/20 + t"},
                                      {"Model/Swift-Hohenberg/G", "cos(y)"},
                                      {"Domain/Lower corner", "-1, 1"},
                                      {"Time stepping/Scheme", "bdf2"},
                                      {"Time stepping/Energy shift", "200"}});
      const QuietRun  expected(problem);
      const Overrides typed = {
        {"Model/Name", "expression"},
        {"Model/Expression/Potential", "abs(u)^4/4 - cos(y)*u^3/3 - (x*y/20 + t)*u^2/2"}};
      for (const Overrides &change :
           std::vector<Overrides>{typed, {{"Solver/Method", "direct"}}})
        {
          const QuietRun run(with(problem, change));
          EXPECT_LT(relative_distance(run.u, expected.u), 1e-10) << description(change);
          for (const Statistics &report : run.reports)
            EXPECT_LT(report.energy_residual, 1e-12);
        }
    }

    TEST(VaryingPotential, RFollowsAJumpInTime)
    {
      // The jump changes r by 7 %, and leaves an error of first order in the step.
      for (const std::string &scheme : scheme_names)
        {
          const QuietRun run(
            with(small_problem,
                 {{"Model/Swift-Hohenberg/Epsilon", "t < 0.507 ? 0.3 : -2"},
                  {"Time stepping/Scheme", scheme},
                  {"Time stepping/Step size", "0.01"}}));
          EXPECT_NEAR(run.reports.back().r_ratio, 1, 0.01 * 0.5) << scheme;
          EXPECT_GT(run.reports[51].free_energy, run.reports[50].free_energy + 1);
        }
    }

    TEST(VaryingPotential, NoStepPassesOverAPulse)
    {
      // u_t = -k(t) u, where k has the integral 1.
      const QuietRun run(
        {{"Dimension", "1"},
         {"Domain/Cells", "2"},
         {"Model/Name", "expression"},
         {"Model/Expression/A", "0"},
         {"Model/Expression/Potential", "exp(-(t - 617.3)^2)/sqrt(pi)*u^2/2"},
         {"Initial condition/Expression", "1"},
         {"Time stepping/Scheme", "bdf4"},
         {"Time stepping/Tolerance", "1e-5"},
         {"Time stepping/End time", "1000"}});
      EXPECT_NEAR(run.reports.back().u_mean, std::exp(-1), 2e-3);
    }

    TEST(VaryingPotential, AWrongDerivativeOrAPoleIsRefused)
    {
      for (const auto &[change, cause] : std::vector<std::pair<Overrides, std::string>>{
             {{{"Model/Name", "expression"},
               {"Model/Expression/Potential", "u^4 + x*u"},
               {"Model/Expression/Potential derivative", "4*u^3"}},
              "does not match"},
             {{{"Model/Swift-Hohenberg/Epsilon", "sqrt(3 - x)"}}, "not finite"},
             {{{"Model/Name", "expression"},
               {"Model/Expression/Potential", "u^4*(3 - x)"}},
              "lets u blow up"}})
        {
          const std::string message =
            message_of([&change = change] { QuietRun(with(small_problem, change)); });
          EXPECT_NE(message.find(cause), std::string::npos) << message;
        }
    }
  } // namespace
} // namespace savdg::internal
