#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    /** One front, which soon comes to rest. */
    const Overrides settling_front = {
      {"Dimension", "1"},
      {"Model/Name", "extended-fisher-kolmogorov"},
      {"Domain/Upper corner", "40"},
      {"Domain/Cells", "64"},
      {"Initial condition/Expression", "0.5*cos(pi*x/40)"},
      {"Time stepping/Scheme", "bdf2"},
      {"Time stepping/End time", "400"}};

    TEST(Energy, KeepsItsIdentityWithStabilizationAndRelaxation)
    {
      for (const std::string &scheme : scheme_names)
        for (const char *relaxation : {"false", "true"})
          for (const std::string step : {"1e-2", "1", "1e3"})
            expect_identity_and_decay(with(small_problem,
                                           {{"Time stepping/Scheme", scheme},
                                            {"Time stepping/Stabilization", "1.5"},
                                            {"Time stepping/Relaxation", relaxation},
                                            {"Time stepping/Step size", step},
                                            {"Time stepping/End time", "10*" + step}}));
    }

    TEST(Energy, NeverRisesUnderAnySequenceOfSteps)
    {
      for (const std::string &scheme : scheme_names)
        for (const char *relaxation : {"false", "true"})
          {
            SilentRun      run(with(small_problem,
                               {{"Time stepping/Scheme", scheme},
                                     {"Time stepping/Relaxation", relaxation},
                                     {"Time stepping/Tolerance", "1"}}));
            const History &history = run.stepper().history;
            Dice           dice(1);
            for (double dt = 0.01; history.clock.step < 80;
                 dt *= std::exp2(0.2 + dice.real()))
              {
                const double before = history.report().modified_energy;
                run.step(dt);
                EXPECT_LE(history.report().modified_energy,
                          before + energy_rounding * (before + history.split.shift))
                  << scheme << " at " << dt;
                EXPECT_LT(history.report().energy_residual, 1e-12);
              }
          }
    }

    TEST(Stabilization, LeavesTheReportedEnergiesAlone)
    {
      const Overrides start =
        with(small_problem,
             {{"Time stepping/End time", "0"}, {"Initial condition/Expression", "0.2"}});
      const Statistics plain = QuietRun(start).reports[0],
                       split =
                         QuietRun(with(start, {{"Time stepping/Stabilization", "3"}}))
                           .reports[0];
      EXPECT_NEAR(split.free_energy, plain.free_energy, 1e-11);
      EXPECT_NEAR(split.modified_energy, plain.modified_energy, 1e-11);
    }

    TEST(StabilizationStudy, KeepsLargeStepsRight)
    {
      const double    expected = QuietRun(settling_front).reports.back().free_energy;
      const Overrides large    = with(settling_front, {{"Time stepping/Step size", "2"}});
      EXPECT_GT(QuietRun(large).reports.back().free_energy, 1.1 * expected);
      EXPECT_NEAR(QuietRun(with(large,
                                {{"Time stepping/Stabilization", "2"},
                                 {"Time stepping/Relaxation", "true"}}))
                    .reports.back()
                    .free_energy,
                  expected,
                  1e-3 * expected);
    }

    TEST(Relaxation, KeepsRAtItsDefinition)
    {
      for (const std::string &scheme : scheme_names)
        {
          const Overrides problem =
            with(settling_front,
                 {{"Time stepping/Scheme", scheme}, {"Time stepping/End time", "2"}});
          EXPECT_GT(std::abs(QuietRun(problem).reports.back().r_ratio - 1), 1e-6)
            << scheme;
          EXPECT_NEAR(QuietRun(with(problem, {{"Time stepping/Relaxation", "on"}}))
                        .reports.back()
                        .r_ratio,
                      1,
                      1e-14)
            << scheme;
        }
    }

    TEST(OrderStudy, IsTwoOnIrregularSteps)
    {
      for (const char *scheme : {"crank-nicolson", "bdf2"})
        for (const char *stabilization : {"0", "2"})
          {
            const auto error = [&](const unsigned int n_steps) {
              const Overrides problem = {{"Discretization/Degree", "6"},
                                         {"Domain/Cells", "8"},
                                         {"Time stepping/Scheme", scheme},
                                         {"Time stepping/Stabilization", stabilization},
                                         {"Time stepping/Tolerance", "1"}};
              return error_after_irregular_steps(
                with(cosine_problem(1), problem), {0.7, 1.4, 0.4, 0.8, 1.7}, n_steps);
            };
            EXPECT_NEAR(std::log2(error(200) / error(400)), 2, 0.1)
              << scheme << " " << stabilization;
          }
    }

    TEST(ToleranceStudy, TheErrorFallsWithIt)
    {
      for (const std::string &scheme : low_order_schemes)
        {
          double last_error = HUGE_VAL;
          for (const char *tolerance : {"1e-3", "1e-4", "1e-5"})
            {
              const double error =
                QuietRun(with(cosine_problem(1),
                              {{"Discretization/Degree", "6"},
                               {"Domain/Cells", "8"},
                               {"Time stepping/Scheme", scheme},
                               {"Time stepping/End time", "2"},
                               {"Time stepping/Tolerance", tolerance}}))
                  .l2_error();
              EXPECT_LT(error, last_error / 2) << scheme << " " << tolerance;
              last_error = error;
            }
        }
    }

    TEST(ToleranceStudy, ASlowFrontKeepsItsPace)
    {
      // A bent front straightens by its curvature, so its excess energy decays at 2 c
      // k^2. For a flat front u(x), c = 1 + 2 |u_xx|^2/|u_x|^2, which a spectral solver
      // puts at 1.41.
      for (const char *scheme : {"crank-nicolson", "bdf2"})
        {
          const auto energy_at = [&](const char *time) {
            return QuietRun({{"Model/Name", "extended-fisher-kolmogorov"},
                             {"Domain/Upper corner", "24, 48"},
                             {"Domain/Cells", "32, 24"},
                             {"Discretization/Degree", "3"},
                             {"Initial condition/Expression",
                              "tanh((x - 12 - 3*cos(pi*y/48))/2)"},
                             {"Time stepping/Scheme", scheme},
                             {"Time stepping/Relaxation", "true"},
                             {"Time stepping/Tolerance", "3e-4"},
                             {"Time stepping/End time", time}})
              .reports.back()
              .free_energy;
          };
          const double first = energy_at("100"), second = energy_at("300"),
                       third = energy_at("500");
          EXPECT_NEAR(std::log((first - second) / (second - third)) / 200 /
                        (2 * 1.41 * std::pow(M_PI / 48, 2)),
                      1,
                      0.15)
            << scheme;
        }
    }

    TEST(Tolerance, TakesItsStepsFromTheLadder)
    {
      const Overrides problem = with(settling_front,
                                     {{"Time stepping/Tolerance", "1e-2"},
                                      {"Time stepping/Largest step size", "20"},
                                      {"Solver/Method", "direct"}});
      expect_identity_and_decay(problem);
      const QuietRun run(problem);
      EXPECT_EQ(run.reports.back().time, 400);
      EXPECT_LT(run.reports.size(), 200U);
      EXPECT_LT(run.state.stepper->solver.effort().factorizations,
                run.reports.size() / 2);
      for (std::size_t n = 2; n + 1 < run.reports.size(); ++n)
        {
          const double dt = run.reports[n].step_size, rung = std::log2(dt / 0.1);
          EXPECT_TRUE(dt == 20 || (dt < 20 && rung == std::round(rung))) << dt;
          EXPECT_LE(dt, 2 * run.reports[n - 1].step_size);
        }
    }
  } // namespace
} // namespace savdg::internal
