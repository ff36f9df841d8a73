#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    TEST(Energy, NeverRisesAndKeepsItsIdentityAtAnyStep)
    {
      for (const std::string &scheme : scheme_names)
        for (const char *model : {"swift-hohenberg", "extended-fisher-kolmogorov"})
          for (const char *method : {"transform", "direct"})
            for (const std::string step : {"1e-3", "0.1", "10", "1e3"})
              expect_identity_and_decay(
                with(small_problem,
                     {{"Time stepping/Scheme", scheme},
                      {"Model/Name", model},
                      {"Model/Extended Fisher-Kolmogorov/Gamma", "0.5"},
                      {"Solver/Method", method},
                      {"Time stepping/Step size", step},
                      {"Time stepping/End time", "8*" + step}}));
    }

    TEST(EnergyStudy, KeepsItsIdentityWithIterativeSolves)
    {
      for (const char *formulation : {"hybrid", "augmented", "reduced"})
        for (const std::string step : {"1e-3", "1", "1e3"})
          expect_identity_and_decay(with(small_problem,
                                         {{"Solver/Formulation", formulation},
                                          {"Solver/Method", "cg"},
                                          {"Time stepping/Step size", step},
                                          {"Time stepping/End time", "6*" + step}}));
    }

    TEST(Energy, ResidualShowsAnInexactSolve)
    {
      for (const std::string &scheme : scheme_names)
        {
          const auto residual = [&](const char *tolerance) {
            return QuietRun(with(small_problem,
                                 {{"Time stepping/Scheme", scheme},
                                  {"Time stepping/End time", "0.3"},
                                  {"Solver/Method", "cg"},
                                  {"Solver/Tolerance", tolerance}}))
              .reports.back()
              .energy_residual;
          };
          EXPECT_GT(residual("0.1"), 1e-8) << scheme;
          EXPECT_LT(residual("1e-13"), 1e-12) << scheme;
        }
    }

    TEST(Energy, IdentityCountsTheWorkOfASource)
    {
      for (const std::string &scheme : scheme_names)
        {
          const QuietRun run(with(small_problem,
                                  {{"Time stepping/Scheme", scheme},
                                   {"Model/Source", "3*cos(x + t)"},
                                   {"Time stepping/End time", "0.55"}}));
          for (const Statistics &report : run.reports)
            EXPECT_LT(report.energy_residual, 1e-12) << scheme;
        }
    }

    TEST(Energy, OfAUniformStateIsKnown)
    {
      // (u^2 - 1)^2/4 for any gamma, on a domain of size 6.
      const QuietRun    run({{"Model/Name", "extended-fisher-kolmogorov"},
                             {"Model/Extended Fisher-Kolmogorov/Gamma", "0.3"},
                             {"Domain/Upper corner", "2, 3"},
                             {"Domain/Cells", "4"},
                             {"Initial condition/Expression", "2"},
                             {"Time stepping/End time", "0"}});
      const Statistics &report = run.reports.back();
      EXPECT_NEAR(report.free_energy, 6 * 9. / 4, 1e-11);
      EXPECT_NEAR(report.modified_energy, 6 * 9. / 4, 1e-11);
      EXPECT_NEAR(report.u_mean, 2, 1e-13);
      EXPECT_NEAR(report.u_l2, 2 * std::sqrt(6), 1e-13);

      // The least of Phi is 1/4 - (1 + 1/(4 gamma))^2/4.
      EXPECT_NEAR(
        run.problem.flow.splitting.shift, 6 * (std::pow(1 + 1 / 1.2, 2) - 1) / 2, 1e-10);
    }

    TEST(Steps, HitTheEndTimeExactly)
    {
      const QuietRun uneven(with(small_problem, {{"Time stepping/End time", "0.25"}}));
      ASSERT_EQ(uneven.reports.size(), 4U);
      EXPECT_EQ(uneven.reports.back().time, 0.25);
      EXPECT_NEAR(uneven.reports.back().step_size, 0.05, 1e-15);

      const QuietRun even(with(small_problem, {{"Time stepping/End time", "0.3"}}));
      ASSERT_EQ(even.reports.size(), 4U);
      EXPECT_EQ(even.reports.back().time, 0.3);
      EXPECT_EQ(even.reports.back().step_size, 0.1);
    }

    TEST(Steps, ADampedOneIsTwoEulerHalfSteps)
    {
      const Overrides problem =
        with(small_problem, {{"Time stepping/End time", "0.2"}, {"Model/Source", "t*x"}});
      EXPECT_LT(relative_distance(QuietRun(problem).u,
                                  QuietRun(with(problem,
                                                {{"Time stepping/Scheme", "euler"},
                                                 {"Time stepping/Step size", "0.05"}}))
                                    .u),
                1e-13);
    }

    TEST(Formulations, AgreeOnAllBackEnds)
    {
      const Overrides problem = with(small_problem,
                                     {{"Domain/Cells", "4, 3"},
                                      {"Time stepping/End time", "0.4"},
                                      {"Time stepping/Stabilization", "0.5"},
                                      {"Discretization/Interior penalty", "1"},
                                      {"Solver/Tolerance", "1e-13"},
                                      {"Model/Source", "x/10"}});
      const QuietRun  expected(problem);
      for (const char *formulation : {"hybrid", "augmented", "reduced"})
        for (const char *method :
             {"transform", "direct", "multigrid", "matrix-free", "cg"})
          {
            const QuietRun run(with(
              problem, {{"Solver/Formulation", formulation}, {"Solver/Method", method}}));
            EXPECT_LT(relative_distance(run.u, expected.u), 1e-10)
              << formulation << " " << method;
            EXPECT_NEAR(run.reports.back().r, expected.reports.back().r, 1e-10);
          }
    }

    TEST(TypedPotential, GivesTheBuiltInResult)
    {
      const Overrides typed = {
        {"Model/Name", "expression"},
        {"Model/Expression/Potential", "-0.15*u^2 - 0.5/3*u^3 + abs(u)^4/4"},
        {"Model/Expression/Potential derivative", "-0.3*u - 0.5*u^2 + u^3"}};
      EXPECT_LT(relative_distance(QuietRun(with(small_problem, typed)).u,
                                  QuietRun(small_problem).u),
                1e-12);
    }

    TEST(TypedPotential, IsTakenForAPolynomialOnlyIfItIsOne)
    {
      for (const auto &[phi, slope] : std::map<std::string, std::string>{
             {"(u^2 - 1)^2/4 + 1e-3*u^7", "u^3 - u + 7e-3*u^6"},
             {"u^4 + 1e-6/(1 + u^2)", "4*u^3 - 2e-6*u/(1 + u^2)^2"},
             {"u^2 + (u > 3e5)*(u - 3e5)^2", "2*u + (u > 3e5)*2*(u - 3e5)"}})
        {
          const Settings settings(
            job_of({{"Model/Name", "expression"},
                    {"Model/Expression/Potential", phi},
                    {"Model/Expression/Potential derivative", slope}}),
            MPI_COMM_WORLD);
          const System system(settings.model.kinds.chosen().model());
          for (const double u : {0., -0.37, 1.9, 4e5})
            {
              const double expected = Expression(slope, "u", {})({}, 0, u);
              EXPECT_NEAR(system.equations[0].potential->derivative(u),
                          expected,
                          1e-11 * std::abs(expected))
                << phi;
            }
        }
    }

    TEST(OrderStudy, InSpaceIsTheDegreePlusOne)
    {
      for (const char *element : {"DGQ", "DGP"})
        for (const auto &[dim, degree, cells] : {std::array{1, 1, 32},
                                                 {1, 2, 32},
                                                 {1, 3, 16},
                                                 {1, 4, 12},
                                                 {1, 5, 6},
                                                 {1, 6, 5},
                                                 {3, 1, 8},
                                                 {3, 2, 8},
                                                 {3, 3, 6}})
          {
            const Overrides problem =
              with(cosine_problem(dim),
                   {{"Discretization/Element", element},
                    {"Discretization/Degree", std::to_string(degree)},
                    {"Time stepping/Damped steps", "0"},
                    {"Time stepping/Step size", dim == 1 ? "1e-6" : "5e-4"},
                    {"Time stepping/End time", "0.01"}});
            const double order = order_between(problem, "Domain/Cells", cells, 2 * cells);
            EXPECT_GT(order, degree + 0.75) << description(problem);

            // On the meshes that a test can afford, cubics in 3D still converge faster.
            if (dim == 1 || degree < 3)
              {
                EXPECT_LT(order, degree + 1.25) << description(problem);
              }
          }
    }

    TEST(OrderStudy, InTimeIsOneOrTwo)
    {
      for (const std::string &scheme : low_order_schemes)
        for (const char *end_time : {"1", "1.003"})
          {
            const Overrides problem = with(cosine_problem(1),
                                           {{"Discretization/Degree", "6"},
                                            {"Domain/Cells", "8"},
                                            {"Time stepping/Scheme", scheme},
                                            {"Time stepping/End time", end_time}});
            EXPECT_NEAR(order_between(problem, "Time stepping/Step size", 0.01, 0.005),
                        scheme == "euler" ? 1 : 2,
                        0.1)
              << description(problem);
          }
    }
  } // namespace
} // namespace savdg::internal
