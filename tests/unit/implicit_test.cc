// The implicit stage: that it solves the fully implicit step, and keeps the energy law.

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    const Overrides implicit_problem = with(small_problem,
                                            {{"Time stepping/Nonlinear term", "implicit"},
                                             {"Time stepping/Step size", "0.5"},
                                             {"Domain/Cells", "4, 3"}});

    const Overrides conserved_flow = {{"Model/Name", "cahn-hilliard"}},
                    varying_steps  = {{"Time stepping/Tolerance", "1e-2"}};

    TEST(ImplicitStage, IsBackwardEulerForAUniformState)
    {
      // With a step of 1/2, u_t = u - u^3 from 1/16 + 1/4 leads to 1/2.
      const QuietRun run(with(implicit_problem,
                              {{"Model/Name", "allen-cahn"},
                               {"Initial condition/Expression", "5/16"},
                               {"Initial condition/Noise amplitude", "0"},
                               {"Time stepping/Scheme", "euler"},
                               {"Time stepping/End time", "0.5"}}));
      EXPECT_NEAR(run.reports.back().u_mean, 0.5, 0.05 * (0.5 - 5. / 16));
    }

    TEST(ImplicitStage, SolvesTheFullyImplicitStep)
    {
      const Overrides walls     = {{"Model/Boundary data/Walls", "2: clamped; 3: hinged"},
                                   {"Model/Boundary data/Value", "0.1*sin(2*pi*x/7)"}},
                      wetting   = with(conserved_flow,
                                     {{"Model/Boundary data/Normal derivative", "0.3"}}),
                      logarithm = {{"Model/Name", "expression"},
                                   {"Model/Expression/Potential",
                                    "(2 + u)*log(2 + u) + (x/7 - 1/2)*u^2"}};
      for (const Overrides &model :
           std::vector<Overrides>{{},
                                  conserved_flow,
                                  {{"Model/Name", "phase-field-crystal"}},
                                  walls,
                                  wetting,
                                  logarithm})
        for (const Overrides &solver : std::vector<Overrides>{
               {}, with(varying_steps, {{"Solver/Method", "direct"}})})
          {
            const Overrides problem = with(with(with(implicit_problem, model), solver),
                                           {{"Time stepping/Scheme", "euler"}});
            SCOPED_TRACE(description(problem));
            SilentRun run(problem);

            // A resolvent for 0.5 serves this step where the steps vary.
            constexpr double tau = 0.3;
            for (int i = 0; i < 6; ++i)
              run.step(tau);

            // The residual of u = u0 + tau (f - G grad F(u)), in the units of u.
            FlowOperators    &operators = run.stepper().operators;
            const History    &history   = run.stepper().history;
            const FieldState &now       = history[1].fields[0];
            const Field       change    = now.u - history[2].fields[0].u;
            Field             residual =
              change + tau * operators.backends.first().apply(
                               run.problem.flow.system.equations[0].mobility,
                               operators.energy.gradient(history[1])[0]);
            if (run.problem.flow.forcings[0].is_active())
              residual -= tau * now.force;
            Field error;
            operators.fields[0]
              .resolvent.inverse(tau, history.split.stabilization[0])
              .solve({{residual, error}});
            EXPECT_LT(std::sqrt(inner(error, error) / inner(change, change)), 0.01);
            EXPECT_LT(history.report().energy_residual, 1e-10);
            EXPECT_NEAR(history.report().r_ratio, 1, 1e-12);
          }
    }

    TEST(ImplicitStage, KeepsTheEnergyLawInEveryScheme)
    {
      for (const std::string &scheme : scheme_names)
        for (const Overrides &change :
             {conserved_flow, with(varying_steps, {{"Solver/Method", "direct"}})})
          expect_identity_and_decay(
            with(with(implicit_problem, change),
                 {{"Time stepping/Scheme", scheme}, {"Time stepping/End time", "3"}}));
    }

    TEST(ImplicitStage, FindsAMinimumWhereTheHessianIsIndefinite)
    {
      const QuietRun run(with(implicit_problem,
                              {{"Model/Name", "allen-cahn"},
                               {"Initial condition/Expression", "0.1"},
                               {"Time stepping/Scheme", "euler"},
                               {"Time stepping/Step size", "100"},
                               {"Time stepping/End time", "500"}}));
      EXPECT_NEAR(run.reports.back().u_mean, 1, 1e-6);
    }

    TEST(ImplicitStudy, KeepsTheEnergyLawOnEveryBackEndAndOnChangingMeshes)
    {
      const Overrides problem =
        with(with(implicit_problem, conserved_flow),
             with(varying_steps,
                  {{"Time stepping/Scheme", "bdf3"}, {"Time stepping/End time", "5"}}));
      const double expected = QuietRun(problem).reports.back().free_energy;
      for (const char *method : {"direct", "multigrid", "matrix-free", "cg"})
        {
          expect_identity_and_decay(with(problem, {{"Solver/Method", method}}));
          EXPECT_NEAR(QuietRun(with(problem, {{"Solver/Method", method}}))
                        .reports.back()
                        .free_energy,
                      expected,
                      1e-3 * expected)
            << method;
        }
      for (const char *scheme : {"crank-nicolson", "bdf4"})
        expect_identity_and_decay(with(with(problem, sweeping("x + y < 2*t")),
                                       {{"Time stepping/Scheme", scheme}}));
      expect_identity_and_decay(
        with(implicit_problem, {{"Solver/Formulation", "reduced"}}));
    }

    TEST(ImplicitStudy, HasTheOrderOfItsScheme)
    {
      for (const auto &[scheme, order] : std::map<std::string, double>{
             {"euler", 1}, {"crank-nicolson", 2}, {"bdf2", 2}, {"bdf3", 3}, {"bdf4", 4}})
        {
          const Overrides problem = with(cosine_problem(1),
                                         {{"Time stepping/Nonlinear term", "implicit"},
                                          {"Time stepping/Scheme", scheme},
                                          {"Time stepping/End time", "1"},
                                          {"Discretization/Degree", "8"},
                                          {"Discretization/Interior penalty", "1"},
                                          {"Domain/Cells", "8"}});
          EXPECT_NEAR(order_between(problem, "Time stepping/Step size", 1. / 40, 1. / 80),
                      order,
                      0.25)
            << scheme;
        }
    }
  } // namespace
} // namespace savdg::internal
