// BDF3 and BDF4, and the control of order and step.

#include <savdg/simulation.h>

#include <gtest/gtest.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    /** Its error is that of the steps alone. */
    Overrides
    fine_cosine(const std::string &scheme)
    {
      return with(cosine_problem(1),
                  {{"Discretization/Degree", "8"},
                   {"Discretization/Interior penalty", "1"},
                   {"Domain/Cells", "6"},
                   {"Time stepping/Scheme", scheme},
                   {"Time stepping/End time", "1"}});
    }

    TEST(HighOrderStudy, TheStartKeepsTheOrder)
    {
      // The same solution on a shorter line has data on its right side.
      const Overrides with_data = {
        {"Domain/Upper corner", "2"},
        {"Model/Boundary data/Normal derivative", "1: -sin(x)*exp(-t)"},
        {"Model/Boundary data/Normal derivative of Laplacian", "1: sin(x)*exp(-t)"}};
      for (const int order : {3, 4})
        for (const Overrides &change :
             std::vector<Overrides>{{},
                                    with_data,
                                    {{"Solver/Method", "direct"}},
                                    {{"Time stepping/Stabilization", "2"}},
                                    {{"Discretization/Quadrature", "reduced"}}})
          EXPECT_NEAR(
            order_between(with(fine_cosine("bdf" + std::to_string(order)), change),
                          "Time stepping/Step size",
                          1. / 160,
                          1. / 320),
            order,
            0.25)
            << description(change);
    }

    TEST(HighOrderStudy, IrregularStepsKeepIt)
    {
      for (const int order : {3, 4})
        {
          const auto error = [&](const unsigned int n_steps) {
            return error_after_irregular_steps(fine_cosine("bdf" + std::to_string(order)),
                                               {0.7, 1.4, 0.8, 0.9, 1.2},
                                               n_steps);
          };
          EXPECT_NEAR(std::log2(error(150) / error(300)), order, 0.25);
        }
    }

    TEST(HighOrder, NeedsFewFactorizationsAndAgreesOnAllBackEnds)
    {
      const Overrides problem = with(small_problem,
                                     {{"Domain/Cells", "3, 2"},
                                      {"Discretization/Interior penalty", "1"},
                                      {"Time stepping/Scheme", "bdf4"},
                                      {"Time stepping/End time", "0.6"}});
      for (const char *tolerance : {"0", "1e-2"})
        {
          const Overrides own = with(problem, {{"Time stepping/Tolerance", tolerance}});
          const QuietRun  expected(with(own, {{"Solver/Method", "cg"}}));
          for (const char *method : {"transform", "direct", "multigrid"})
            EXPECT_LT(relative_distance(QuietRun(with(own,
                                                      {{"Solver/Method", method},
                                                       {"Solver/Tolerance", "1e-11"}}))
                                          .u,
                                        expected.u),
                      1e-8)
              << method << " " << tolerance;
        }
      EXPECT_LE(QuietRun(with(problem, {{"Solver/Method", "direct"}}))
                  .state.stepper->solver.effort()
                  .factorizations,
                2U);
    }

    TEST(HighOrder, RedoesAStepThatWouldRaiseTheEnergy)
    {
      const Overrides problem = with(small_problem,
                                     {{"Time stepping/Scheme", "bdf4"},
                                      {"Time stepping/Step size", "5"},
                                      {"Time stepping/End time", "100"}});
      expect_identity_and_decay(problem);
      EXPECT_GT(QuietRun(problem).stepper().history.memory.n_redone, 0U);
      expect_identity_and_decay(
        with(with(problem, sweeping("abs(x - t/10) + y < 0.8")),
             {{"Domain/Cells", "4, 3"}, {"Time stepping/End time", "40"}}));
    }

    TEST(ToleranceStudy, TakesFewStepsMoreThanAFixedStepOfEqualError)
    {
      // The problem of the benchmark. It has no source, so a far finer run is the
      // reference.
      const Overrides pattern = {
        {"Domain/Upper corner", "32*pi"},
        {"Domain/Cells", "24"},
        {"Domain/Periodic", "x, y"},
        {"Discretization/Degree", "6"},
        {"Discretization/Interior penalty", "1"},
        {"Initial condition/Expression",
         "0.3*cos(15*x/16) + 0.3*cos((10*x + 11*y)/16 + 1) + 0.2*cos((3*x - 18*y)/16 + "
         "2) + 0.2*cos((13*x - 6*y)/16 + 3) + 0.1*cos((7*x + 5*y)/16 + 4)"},
        {"Time stepping/End time", "50"}};
      const DofCoefficients exact = QuietRun(with(pattern,
                                                  {{"Time stepping/Scheme", "bdf4"},
                                                   {"Time stepping/Step size", "0.02"}}))
                                      .u;
      for (const char *scheme : {"crank-nicolson", "bdf2", "bdf3", "bdf4"})
        for (const char *tolerance : {"1e-3", "1e-4"})
          {
            const Overrides problem = with(pattern, {{"Time stepping/Scheme", scheme}});
            const QuietRun  adaptive(
              with(problem, {{"Time stepping/Tolerance", tolerance}}));
            const double fewer_steps =
              std::floor(static_cast<double>(adaptive.reports.back().step) / 1.3);
            const QuietRun fixed(
              with(problem, {{"Time stepping/Step size", exact_text(50 / fewer_steps)}}));
            EXPECT_LT(relative_distance(adaptive.u, exact),
                      relative_distance(fixed.u, exact))
              << scheme << " " << tolerance;
          }
    }

    TEST(ToleranceStudy, HighOrdersStayNearIt)
    {
      for (const char *scheme : {"bdf3", "bdf4"})
        for (const double tolerance : {1e-3, 1e-5, 1e-7})
          EXPECT_LT(QuietRun(with(fine_cosine(scheme),
                                  {{"Time stepping/Tolerance", exact_text(tolerance)}}))
                      .l2_error(),
                    10 * tolerance)
            << scheme;
    }

    TEST(Tolerance, StartsFromNoiseWithoutTinySteps)
    {
      for (const char *scheme : {"bdf2", "bdf4"})
        {
          const QuietRun run(with(small_problem,
                                  {{"Initial condition/Expression", "0"},
                                   {"Time stepping/Scheme", scheme},
                                   {"Time stepping/Tolerance", "1e-3"},
                                   {"Time stepping/End time", "20"}}));
          EXPECT_LT(
            std::count_if(run.reports.begin(),
                          run.reports.end(),
                          [](const Statistics &report) { return report.time < 1; }),
            50);
        }
    }

    TEST(Tolerance, KeepsItsPaceAfterAStepThatWasCutShort)
    {
      const Job job =
        job_of(with(fine_cosine("bdf4"), {{"Time stepping/Tolerance", "1e-6"}}));
      Simulation straight(job), stopping(job);
      straight.run_until(1);
      for (const double time : {0.3, 0.3 + 1e-7, 0.6, 0.601, 1.})
        stopping.run_until(time);
      EXPECT_LE(stopping.state().statistics().step,
                straight.state().statistics().step + 6);
    }

    TEST(NoiseLength, GivesTheSameFunctionOnAnyMeshAndDegree)
    {
      // The moments against a polynomial that every element has.
      const auto moment = [](const Overrides &change) {
        const QuietRun run(with({{"Domain/Upper corner", "7, 5"},
                                 {"Initial condition/Noise amplitude", "1"},
                                 {"Initial condition/Noise length", "0.3"},
                                 {"Time stepping/End time", "0"}},
                                change));
        return inner(
          run.u, moments_of(*run.state.stepper->space, function_of("1 + x - 2*y + x*y")));
      };
      const double expected = moment({{"Domain/Cells", "1"}});
      EXPECT_NEAR(moment({{"Domain/Cells", "5, 3"}, {"Discretization/Degree", "5"}}),
                  expected,
                  1e-10);
      EXPECT_NEAR(moment({{"Domain/Cells", "31, 4"}, {"Discretization/Element", "DGP"}}),
                  expected,
                  1e-10);
      EXPECT_GT(
        std::abs(moment({{"Domain/Cells", "1"}, {"Initial condition/Seed", "2"}}) -
                 expected),
        1e-3);

      // Where the patches are cells, u is the noise itself, whose mean square is 1/3.
      const Statistics fine = QuietRun({{"Domain/Upper corner", "20"},
                                        {"Domain/Cells", "40"},
                                        {"Discretization/Degree", "1"},
                                        {"Initial condition/Noise amplitude", "1"},
                                        {"Initial condition/Noise length", "0.5"},
                                        {"Time stepping/End time", "0"}})
                                .reports[0];
      EXPECT_NEAR(fine.u_l2 * fine.u_l2 / 400, 1. / 3, 0.03);
    }
  } // namespace
} // namespace savdg::internal
