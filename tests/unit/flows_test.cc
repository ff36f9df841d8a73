#include <numeric>

#include "fixtures.h"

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

    TEST(OtherFlows, AreRefusedWhereTheyWouldBeWrong)
    {
      for (const auto &[change, cause] : std::vector<std::pair<Overrides, std::string>>{
             {{{"Discretization/Interior penalty", "0"}}, "Interior penalty"},
             {{{"Model/Listed energy", "0, -1, 1"}}, "not negative"},
             {{{"Model/Boundary data/Walls", "hinged"}}, "conserves"},

             {{{"Solver/Formulation", "reduced"}}, "kappa and a"},
             {{{"Model/Boundary data/Normal derivative", "1"}}, "kappa and a"}})
        {
          const std::string message = message_of([&change = change] {
            QuietRun(with(with(small_problem, other_flows[1].overrides()), change));
          });
          EXPECT_NE(message.find(cause), std::string::npos) << message;
        }
    }
  } // namespace
} // namespace savdg::internal
