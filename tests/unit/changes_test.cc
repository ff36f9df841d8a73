#include <savdg/discretization.h>
#include <savdg/integrator.h>
#include <savdg/simulation/run.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

#include "helpers/fixtures.h"

// What a program does to a run besides taking its steps.
namespace savdg::internal
{
  namespace
  {
    const Overrides two_phases = {{"Model/Name", "cahn-hilliard"},
                                  {"Domain/Upper corner", "8"},
                                  {"Domain/Cells", "4"},
                                  {"Discretization/Degree", "3"},
                                  {"Initial condition/Expression", "0.8*cos(pi*x/8)"}};

    TEST(Changes, ACallbackThatThrowsCostsTheEstimateNothing)
    {
      const auto estimates = [](const bool throws) {
        Job job             = job_of(with(with(small_problem, sweeping("x + y < 9*t")),
                              {{"Domain/Cells", "3, 2"},
                                           {"Mesh refinement/Maximum level", "1"},
                                           {"Time stepping/End time", "0.5"}}));
        job.estimate_error  = true;
        job.prints_warnings = false;
        if (throws)
          job.after_step = job.after_adaptation = [](const State &) {
            throw std::out_of_range("enough");
          };
        internal::Run run(job, MPI_COMM_WORLD, Caller::simulation);
        while (!run.is_finished())
          message_of([&] { run.step(); });
        const nlohmann::ordered_json summary = run.output().summary();
        EXPECT_GT(summary["adaptations"], 0);
        return std::array<double, 2>{summary["estimated_space_error"],
                                     summary["estimated_time_error"]};
      };
      const std::array<double, 2> found = estimates(true), expected = estimates(false);
      EXPECT_NEAR(found[0], expected[0], 1e-12);
      EXPECT_NEAR(found[1], expected[1], 1e-12);
    }

    TEST(Changes, EachWayToStepHasTheSThatItsStepNeeds)
    {
      for (const double dt : {1e-3, 5.})
        {
          Simulation typed(
            job_of(with(two_phases, {{"Time stepping/Step size", exact_text(dt)}})));
          Simulation by_hand(
            job_of(with(two_phases, {{"Time stepping/Step size", "1e-3"}})));

          dealii::parallel::distributed::Triangulation<2> square(MPI_COMM_WORLD);
          dealii::GridGenerator::subdivided_hyper_cube(square, 4, 0, 8);
          const dealii::MappingQ<2> mapping(1);
          Options                   options;
          options.degree = 3;
          Integrator<2> integrator(square, mapping, cahn_hilliard(), options);
          integrator.start(dealii::FunctionParser<2>("0.8*cos(3.141592653589793*x/8)"));

          for (int n = 0; n < 12; ++n)
            {
              typed.step();
              by_hand.step(dt);
              integrator.step(dt);
            }
          const double energy = typed.state().statistics().free_energy;
          EXPECT_NEAR(integrator.state().statistics().free_energy, energy, 1e-7 * energy);

          // Its B differs, since that was chosen for the small step.
          EXPECT_NEAR(by_hand.state().statistics().free_energy, energy, 1e-2 * energy);
          EXPECT_LT(by_hand.state().statistics().energy_residual, 1e-11);
        }
    }

    TEST(Changes, AParameterThatIsRefusedLeavesTheRunAsItWas)
    {
      const Job job = job_of(
        with(two_phases,
             {{"Model/Name", "expression"}, {"Model/Expression/Potential", "u^4/4"}}));
      Simulation tried(job), plain(job);
      for (const char *potential : {"log(u)", "w", "sqrt(-1 - u^2)"})
        {
          EXPECT_THROW(tried.set_parameter("Model/Expression/Potential", potential),
                       std::runtime_error);
          tried.step();
          plain.step();
        }
      EXPECT_EQ(tried.state().statistics().free_energy,
                plain.state().statistics().free_energy);
    }

    TEST(Changes, AStateOutlivesItsRunAndTheUsersCommunicator)
    {
      MPI_Comm comm = MPI_COMM_NULL;
      MPI_Comm_dup(MPI_COMM_WORLD, &comm);
      auto simulation = std::make_unique<Simulation>(job_of(two_phases), comm);
      MPI_Comm_free(&comm);
      const State start = simulation->state();
      simulation->step();
      simulation.reset();
      EXPECT_NEAR(start.values_at({{1, 1, 0}})[0], 0.8 * std::cos(M_PI / 8), 1e-3);
    }
  } // namespace
} // namespace savdg::internal
