#include <numeric>

#include "fixtures.h"

// The integrator with what savdg does not ship: a longer history, and other operators.
namespace savdg::internal
{
  namespace
  {
    /** BDF of order 3 at any steps, from the polynomials through its levels. */
    class Bdf3 : public TimeScheme
    {
    public:
      unsigned int
      history_length() const override
      {
        return 3;
      }

      Stage
      stage(const StepSizes &dt) const override
      {
        std::vector<double> ago(dt.size());
        std::partial_sum(dt.begin(), dt.end(), ago.begin());
        Stage stage{0, {}, {}};
        for (const double span : ago)
          stage.tau += 1 / span;
        stage.tau = 1 / stage.tau;
        for (unsigned int j = 0; j < ago.size(); ++j)
          {
            double weight = 1;
            for (unsigned int m = 0; m < ago.size(); ++m)
              weight *= m == j ? 1 : ago[m] / (ago[m] - ago[j]);
            stage.extrapolation = stage.extrapolation + weight * level(j + 1);
            stage.base          = stage.base + stage.tau / ago[j] * weight * level(j + 1);
          }
        return stage;
      }

      Stability
      stability() const override
      {
        return Stability::unproven;
      }
    };

    const bool bdf3_added = add_scheme<Bdf3>(static_cast<Scheme>(99), "test-bdf3");

    TEST(Schemes, ANewOneMayHaveALongerHistory)
    {
      const auto error = [](const double dt) {
        const internal::SetUp run(job_of(with(cosine_problem(1),
                                              {{"Discretization/Degree", "7"},
                                               {"Domain/Cells", "6"},
                                               {"Time stepping/Scheme", "test-bdf3"}})),
                                  MPI_COMM_WORLD);
        SavIntegrator        &integrator = run.stepper->integrator;
        // The steps of low order at the start are too small to count.
        for (double size = dt / 256; integrator.clock().time < 0.5;
             size        = std::min(2 * size, dt))
          {
                   integrator.attempt({size, integrator.clock().time + size});
                   integrator.accept();
                   EXPECT_LT(integrator.report().energy_residual, 1e-12);
          }
        return errors_of(
                 *run.stepper->space,
                 integrator.u(),
                 at_time(*run.settings.model.exact_solution, integrator.clock().time))
          .l2;
      };
      EXPECT_NEAR(std::log2(error(0.02) / error(0.01)), 3, 0.2);

      expect_identity_and_decay(
        with(with(small_problem, sweeping("abs(x - t) + y < 0.8")),
             {{"Domain/Cells", "4, 3"},
              {"Time stepping/Scheme", "test-bdf3"},
              {"Time stepping/Step size", "1"},
              {"Time stepping/End time", "8"}}));
    }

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
