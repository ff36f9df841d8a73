#include <numeric>

#include "helpers/fixtures.h"

// The integrator with other mobilities and linear energies.
namespace savdg::internal
{
  namespace
  {
    /** A double well whose mobility and linear energy are listed in parameters. */
    class ListedModel : public ModelPlugin
    {
    public:
      void
      declare(const Section &section) override
      {
        section.add("Listed mobility", mobility, "Coefficients.");
        section.add("Listed energy", energy, "Coefficients.");
      }

      Model
      model() const override
      {
        Model model{1, 2, polynomial({0.25, 0, -0.5, 0, 0.25}), {}, {}};
        for (const std::string &number : split(mobility, ','))
          model.mobility.push_back(std::stod(number));
        for (const std::string &number : split(energy, ','))
          model.linear_energy.push_back(std::stod(number));
        return model;
      }

    private:
      std::string mobility;
      std::string energy;
    };

    const bool listed_added = add_plugin<ListedModel>("listed");

    struct OtherFlow
    {
      Overrides
      overrides() const
      {
        return {{"Model/Name", "listed"},
                {"Model/Listed mobility", mobility},
                {"Model/Listed energy", energy},
                {"Discretization/Interior penalty", "1"}};
      }

      const char *mobility;
      const char *energy;

      /** -G (E - 1) at k^2 = 1/4. */
      double growth_rate;
    };

    // Allen-Cahn, Cahn-Hilliard, a phase-field crystal, and two length scales.
    const std::vector<OtherFlow> other_flows = {
      {"2", "0, 1", 1.5},
      {"0, 1", "0, 1", 0.1875},
      {"0, 1", "1, -2, 1", 7. / 64},
      {"1", "1, -3, 3.25, -1.5, 0.25", 583. / 1024}};

    TEST(OtherFlows, LetASmallWaveGrowAtItsRate)
    {
      for (const OtherFlow &flow : other_flows)
        for (const char *method : {"transform", "direct", "multigrid"})
          {
            const QuietRun run(with(flow.overrides(),
                                    {{"Dimension", "1"},
                                     {"Discretization/Degree", "5"},
                                     {"Domain/Upper corner", "4*pi"},
                                     {"Domain/Cells", "6"},
                                     {"Initial condition/Expression", "1e-6*cos(x/2)"},
                                     {"Solver/Method", method},
                                     {"Time stepping/Step size", "0.01"},
                                     {"Time stepping/End time", "0.2"}}));
            EXPECT_NEAR(std::log(run.reports[20].u_l2 / run.reports[10].u_l2) / 0.1,
                        flow.growth_rate,
                        2e-4)
              << flow.energy << " " << method;
          }
    }

    TEST(OtherFlows, KeepTheirIdentityAndAConservedMean)
    {
      for (const OtherFlow &flow : other_flows)
        for (const std::string &scheme : scheme_names)
          {
            const Overrides problem = with(with(small_problem, flow.overrides()),
                                           {{"Time stepping/Scheme", scheme},
                                            {"Time stepping/Stabilization", "2"},
                                            {"Time stepping/End time", "0.4"},
                                            {"Domain/Cells", "3, 2"}});
            expect_identity_and_decay(problem);
            const QuietRun run(with(problem, {{"Solver/Method", "direct"}}));
            EXPECT_LT(relative_distance(run.u, QuietRun(problem).u), 1e-9)
              << description(problem);
            EXPECT_EQ(std::abs(run.reports.back().u_mean - run.reports[0].u_mean) < 1e-12,
                      flow.mobility[0] == '0');
            EXPECT_LT(QuietRun(with(problem, {{"Model/Source", "cos(x + t)"}}))
                        .reports.back()
                        .energy_residual,
                      1e-9);
          }
    }

    const Overrides cahn_hilliard_noise = with(small_problem,
                                               {{"Model/Name", "cahn-hilliard"},
                                                {"Domain/Cells", "4, 3"},
                                                {"Discretization/Degree", "3"}});

    TEST(Conserved, TheMeanStaysOnChangingCurvedMeshesAndWithIterations)
    {
      const Overrides disk = with(sweeping("abs(x - t) < 0.5"),
                                  {{"Domain/Shape", "ball"},
                                   {"Domain/Radius", "2"},
                                   {"Domain/Refinements", "0"},
                                   {"Domain/Periodic", ""},
                                   {"Mesh refinement/Maximum level", "1"}});
      for (const Overrides &change : std::vector<Overrides>{
             disk,
             {{"Solver/Method", "multigrid"}, {"Solver/Tolerance", "1e-6"}},
             {{"Time stepping/Tolerance", "1e-2"}, {"Time stepping/End time", "1e6"}}})
        {
          const QuietRun run(
            with(with(cahn_hilliard_noise, {{"Time stepping/Scheme", "bdf3"}}), change));
          const Space     &space   = *run.stepper().space;
          const DofMoments moments = moments_of(space, run.u);
          EXPECT_NEAR(sum_over_ranks(space.by_cell(moments).row(0).sum(), space.comm) /
                        space.measure,
                      run.reports[0].u_mean,
                      1e-13)
            << description(change);
        }
    }

    // A run also enforces the mean, which would hide a scheme that loses it.
    TEST(Conserved, TheStageKeepsTheMeanByItself)
    {
      const Overrides disk = {{"Domain/Shape", "ball"},
                              {"Domain/Radius", "2"},
                              {"Domain/Refinements", "1"},
                              {"Domain/Periodic", ""}};
      for (const Overrides &change :
           std::vector<Overrides>{{}, disk, with(disk, {{"Solver/Method", "multigrid"}})})
        {
          const SilentRun run(with(cahn_hilliard_noise, change));
          FlowOperators  &operators = run.stepper().operators;
          const Field     one       = operators.backends.first().projection_of(
                        moments_of(operators.space, function_of("1"))),
                      rhs = operators.backends.first().projection_of(
                        random_values<DofMoments>(operators.space, 1)),
                      b = operators.backends.first().projection_of(
                        random_values<DofMoments>(operators.space, 2));
          const auto integral_of = [&](const ScaledField &w) {
            return w.factor * (w.diagonal == nullptr ?
                                 inner(one, *w.u) :
                                 inner(one, w.u->times(*w.diagonal)));
          };
          const auto [x, y] = operators.fields[0].resolvent(0.1, {2}, rhs, {1, &b});
          const double size = std::sqrt(inner(one, one) * inner(rhs, rhs));
          EXPECT_NEAR(integral_of(x), inner(one, rhs), 1e-9 * size)
            << description(change);
          EXPECT_NEAR(integral_of(y), 0, 1e-7 * size) << description(change);
        }
    }

    TEST(Conserved, TheDefaultSchemeIsStable)
    {
      const Overrides  problem  = with(cahn_hilliard_noise,
                                     {{"Initial condition/Expression", "cos(pi*y/5)"},
                                        {"Time stepping/End time", "30"}});
      const Statistics expected = QuietRun(with(problem,
                                                {{"Time stepping/Scheme", "bdf4"},
                                                 {"Time stepping/Tolerance", "1e-5"}}))
                                    .reports.back();
      EXPECT_NEAR(QuietRun(problem).reports.back().free_energy,
                  expected.free_energy,
                  1e-2 * expected.free_energy);
    }

    TEST(Conserved, UnitsChangeNothing)
    {
      // Lengths in units of 1e-8, u as 3e4 + 1e4 times the plain one, and energies 1e9
      // times the plain ones.
      const Overrides plain = {{"Model/Name", "cahn-hilliard"},
                               {"Dimension", "1"},
                               {"Discretization/Degree", "6"},
                               {"Domain/Cells", "10"},
                               {"Domain/Upper corner", "30"},
                               {"Initial condition/Expression", "0.1*cos(pi*x/6) + 0.2"},
                               {"Time stepping/Scheme", "bdf4"},
                               {"Time stepping/Tolerance", "1e-4"},
                               {"Time stepping/End time", "60"}};
      const QuietRun  expected(plain),
        run(
          with(plain,
               {{"Domain/Upper corner", "30e-8"},
                {"Initial condition/Expression", "3e4 + 1e4*(0.1*cos(pi*x/6e-8) + 0.2)"},
                {"Model/Cahn-Hilliard/Phases", "2e4, 4e4"},
                {"Model/Cahn-Hilliard/Barrier", "0.25e9/1e16"},
                {"Model/Cahn-Hilliard/Kappa", "1e9*1e-16/1e8"},
                {"Model/Cahn-Hilliard/Mobility", "1e-16*1e8/1e9"}}));
      EXPECT_NEAR(
        run.reports.back().free_energy / 10, expected.reports.back().free_energy, 1e-3);
      EXPECT_NEAR(
        run.reports.size(), expected.reports.size(), 0.3 * expected.reports.size());
      EXPECT_EQ(run.state.guards.warnings(), std::vector<std::string>());
    }

    TEST(Conserved, TheAutomaticMeshFollowsTheUnitOfLength)
    {
      const auto cells = [](const char *radius, const char *kappa) {
        return SilentRun({{"Model/Name", "cahn-hilliard"},
                          {"Domain/Shape", "ball"},
                          {"Domain/Radius", radius},
                          {"Model/Cahn-Hilliard/Kappa", kappa}})
          .stepper()
          .space->n_cells;
      };
      EXPECT_EQ(cells("3e-8", "1e-16"), cells("3", "1"));
    }

    TEST(TypedFlows, AreTheBuiltInOnes)
    {
      const auto typed = [](const char *flow, const char *energy, const char *potential) {
        return Overrides{{"Model/Name", "expression"},
                         {"Model/Expression/Flow", flow},
                         {"Model/Expression/Linear energy", energy},
                         {"Model/Expression/Potential", potential}};
      };
      for (const auto &[own, built_in] : std::vector<std::pair<Overrides, Overrides>>{
             {typed("relaxing", "k2^2 - 2*k2", "0.35*u^2 - u^3/6 + u^4/4"), {}},
             {typed("relaxing", "k2^2 + k2", "(u^2 - 1)^2/4"),
              {{"Model/Name", "extended-fisher-kolmogorov"}}},
             {typed("conserved", "k2", "(1 - u^2)^2/4"),
              {{"Model/Name", "cahn-hilliard"}}},
             {typed("conserved", "(1 - k2)^2", "u^4/4 - u^2/8"),
              {{"Model/Name", "phase-field-crystal"}}}})
        EXPECT_LT(relative_distance(QuietRun(with(small_problem, own)).u,
                                    QuietRun(with(small_problem, built_in)).u),
                  1e-10)
          << description(own);
    }

    TEST(OtherFlows, AreRefusedWhereTheyWouldBeWrong)
    {
      for (const auto &[change, cause] : std::vector<std::pair<Overrides, std::string>>{
             {{{"Discretization/Interior penalty", "0"}}, "Interior penalty"},
             {{{"Model/Listed energy", "0, 1, -1"}}, "bounded below"},
             {{{"Model/Boundary data/Walls", "hinged"}}, "conserves"},

             {{{"Solver/Formulation", "reduced"}}, "kappa and a"},
             {{{"Model/Boundary data/Normal derivative of Laplacian", "1"}},
              "conservation"}})
        {
          const std::string message = message_of([&change = change] {
            QuietRun(with(with(small_problem, other_flows[1].overrides()), change));
          });
          EXPECT_NE(message.find(cause), std::string::npos) << message;
        }
    }
  } // namespace
} // namespace savdg::internal
