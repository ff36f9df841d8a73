#include <savdg/integrator.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools_integrate_difference.h>

#include "helpers/fixtures.h"

// The public API, used as a program outside the library would.
namespace savdg
{
  namespace
  {
    double
    l2_distance(const State &state, const dealii::Function<2> &function)
    {
      const auto            &triangulation = state.dof_handler<2>().get_triangulation();
      dealii::Vector<double> by_cell(triangulation.n_active_cells());
      dealii::VectorTools::integrate_difference(state.mapping<2>(),
                                                state.dof_handler<2>(),
                                                state.solution(),
                                                function,
                                                by_cell,
                                                dealii::QGauss<2>(6),
                                                dealii::VectorTools::L2_norm);
      return std::sqrt(
        internal::sum_over_ranks(by_cell.norm_sqr(), state.communicator()));
    }

    /** Follows u = cos(x) cos(y) exp(-t) on @p triangulation. */
    void
    follow_exact_solution(dealii::Triangulation<2> &triangulation,
                          const Method              method,
                          const bool                adapts)
    {
      dealii::GridGenerator::subdivided_hyper_cube(triangulation, 3, 0, M_PI);
      triangulation.refine_global(1);
      const dealii::MappingQ<2> mapping(2);
      dealii::FunctionParser<2> exact("cos(x)*cos(y)*exp(-t)", "", "x,y,t"),
        source("-0.3*cos(x)*cos(y)*exp(-t) + (cos(x)*cos(y)*exp(-t))^3", "", "x,y,t");

      Options options;
      options.degree           = 3;
      options.interior_penalty = 1;
      options.method           = method;
      Integrator<2> integrator(
        triangulation, mapping, swift_hohenberg(0.3), options, &source);
      EXPECT_THROW(integrator.step(0.1), InputError);
      integrator.start(exact);
      for (const double dt : {0.004, 0.004, 0.008})
        {
          integrator.step(dt);
          if (!adapts)
            continue;
          const dealii::Vector<float> indicator = integrator.jump_indicator();
          for (const auto &cell : triangulation.active_cell_iterators())
            if (cell->is_locally_owned() && indicator[cell->active_cell_index()] > 0 &&
                cell->center().norm() < 0.5)
              cell->set_refine_flag();
          EXPECT_LT(std::abs(integrator.execute_coarsening_and_refinement()), 1e-2);
        }

      EXPECT_EQ(triangulation.n_global_levels(), adapts ? 5U : 2U);
      EXPECT_EQ(integrator.method(), method);
      exact.set_time(integrator.state().statistics().time);
      EXPECT_LT(l2_distance(integrator.state(), exact), 2e-4);
    }

    TEST(Library, SolvesOnTheUsersMeshWithEveryBackEnd)
    {
      for (const Method method :
           {Method::transform, Method::direct, Method::multigrid, Method::cg})
        {
          dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
          follow_exact_solution(triangulation, method, method == Method::direct);
        }
    }

    TEST(Library, SolvesForSeveralFieldsOnAMeshThatChanges)
    {
      dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
      dealii::GridGenerator::subdivided_hyper_cube(triangulation, 3, 0, M_PI);
      const dealii::MappingQ<2> mapping(1);

      // c decays at the rate 1. The source holds p at 1 against its own decay.
      const dealii::FunctionParser<2> start("cos(x); 1"), c("cos(x)*exp(-0.02)"), p("1");
      dealii::FunctionParser<2>       source("0; 2*(1 + x*t)", "", "x,y,t");
      Options                         options;
      options.degree = 4;
      Integrator<2> integrator(
        triangulation,
        mapping,
        coupled_model({{"c", true}, {"p", false, "1 + x*t*p"}}, "s*p^2/2", {{"s", 2}}),
        options,
        &source);
      integrator.start(start);
      integrator.step(0.01);
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned() && cell->center().norm() < 1)
          cell->set_refine_flag();
      integrator.execute_coarsening_and_refinement();
      integrator.step(0.01);

      const State state = integrator.state();
      EXPECT_EQ(state.field_names(), (std::vector<std::string>{"c", "p"}));
      EXPECT_LT(l2_distance(state, c), 3e-4);
      EXPECT_LT(l2_distance(state.field("p"), p), 3e-4);
      EXPECT_THROW(state.field("u"), InputError);
      EXPECT_THROW(integrator.start(c), InputError);
    }

    TEST(Library, SolvesOnASerialTriangulation)
    {
      for (const Method method : {Method::transform, Method::direct})
        {
          dealii::Triangulation<2> triangulation;
          follow_exact_solution(triangulation, method, method == Method::direct);
        }
    }

    TEST(Library, KeepsTheCopiesOfASharedTriangulationAlike)
    {
      using Shared = dealii::parallel::shared::Triangulation<2>;
      Shared triangulation(MPI_COMM_WORLD, Shared::none, false, Shared::partition_zorder);
      follow_exact_solution(triangulation, Method::direct, true);
      EXPECT_EQ(internal::max_over_ranks(triangulation.n_active_cells(), MPI_COMM_WORLD),
                triangulation.n_active_cells());
    }

    /** An integrator on a small square, started from a wave. */
    struct SmallSquare
    {
      SmallSquare(const Model &model, const Options &options)
      {
        dealii::GridGenerator::subdivided_hyper_cube(triangulation, 4, 0, 6);
        integrator.emplace(triangulation, mapping, model, options);
        integrator->start(dealii::FunctionParser<2>("0.2*cos(x) + 0.03*y"));
      }

      Statistics
      statistics() const
      {
        return integrator->state().statistics();
      }

      dealii::parallel::distributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
      dealii::MappingQ<2>                             mapping{1};
      std::optional<Integrator<2>>                    integrator;
    };

    TEST(Library, NeverRaisesTheEnergyOfBdf2WhenTheStepVaries)
    {
      Options options;
      options.scheme = Scheme::bdf2;
      for (unsigned int seed = 0; seed < 4; ++seed)
        {
          SmallSquare    square(extended_fisher_kolmogorov(1), options);
          internal::Dice dice(seed);
          // The reported energy is capped by its last value, so the test also looks at
          // the plain
          // W = (u, E u)/2 + r^2 - B, which the columns give too.
          const auto plain_energy = [](const Statistics &s) {
            return s.free_energy + s.r * s.r * (1 - 1 / (s.r_ratio * s.r_ratio));
          };
          unsigned int n_plain_steps = 0;
          for (int step = 0; step < 60; ++step)
            {
              const Statistics before = square.statistics();
              square.integrator->step(std::pow(10, 1.5 * dice.real() - 0.5));
              const Statistics after    = square.statistics();
              const double     rounding = internal::energy_rounding * before.r * before.r;
              EXPECT_LE(after.modified_energy, before.modified_energy + rounding) << step;
              if (n_plain_steps > 0 || after.modified_energy == before.modified_energy ||
                  std::abs(after.modified_energy - plain_energy(after)) < rounding)
                {
                  ++n_plain_steps;
                  EXPECT_LE(plain_energy(after), plain_energy(before) + rounding) << step;
                }
            }
          EXPECT_GT(n_plain_steps, 10U);
        }
    }

    TEST(Library, KeepsItsStateWhenTransformCannotFollowARefinement)
    {
      Options options;
      options.method = Method::transform;
      SmallSquare square(swift_hohenberg(0.3), options);
      square.integrator->step(0.1);
      const double energy = square.statistics().free_energy;
      square.triangulation.begin_active()->set_refine_flag();
      EXPECT_THROW(square.integrator->execute_coarsening_and_refinement(), InputError);
      EXPECT_EQ(square.triangulation.n_global_active_cells(), 16U);
      EXPECT_EQ(square.statistics().free_energy, energy);
      square.integrator->step(0.1);
      EXPECT_LT(square.statistics().free_energy, energy);
    }

    /** u^2/2, until it is told to throw on the last rank. */
    class FailingPotential : public Potential
    {
    public:
      void
      values(const double *u, double *result, const std::size_t n) const override
      {
        if (fails)
          throw std::logic_error("out of table");
        std::transform(u, u + n, result, [](const double v) { return v * v / 2; });
      }

      void
      derivatives(const double *u, double *result, const std::size_t n) const override
      {
        std::copy_n(u, n, result);
      }

      bool fails = false;
    };

    bool
    is_last_rank()
    {
      return internal::this_rank(MPI_COMM_WORLD) + 1 == internal::n_ranks(MPI_COMM_WORLD);
    }

    TEST(Library, TellsAllRanksWhatAPotentialThrewOnOne)
    {
      for (const Method method : {Method::transform, Method::direct, Method::cg})
        {
          Options options;
          options.method        = method;
          const auto  potential = std::make_shared<FailingPotential>();
          SmallSquare square({1, 2, potential}, options);
          potential->fails = is_last_rank();
          EXPECT_NE(internal::message_of([&] {
                      square.integrator->step(0.1);
                    }).find("out of table"),
                    std::string::npos);
          potential->fails = false;
          square.integrator->step(0.1);
          EXPECT_EQ(square.statistics().step, 1U);
        }
    }

    TEST(Library, TellsAllRanksWhatACallbackThrewOnOne)
    {
      using namespace internal;
      const ScratchDirectory directory;
      Job                    job = job_of(with(
        small_problem, {{"Output/Directory", directory.path}, {"Output/Interval", "0"}}));
      job.after_step             = [](const State &state) {
        if (state.statistics().step == 2 && is_last_rank())
          throw std::logic_error("enough");
        state.solution();
      };
      EXPECT_NE(message_of([&] { run(job); }).find("enough"), std::string::npos);
    }

    TEST(Library, CallsBackAfterStepsAndAdaptations)
    {
      using namespace internal;
      const ScratchDirectory directory;
      Job job = job_of(with(with(small_problem, sweeping("t > 0.25 && x + y < 1")),
                            {{"Output/Directory", directory.path},
                             {"Output/Interval", "0"},
                             {"Time stepping/End time", "0.5"}}));

      std::vector<std::uint64_t> steps, adaptations;
      job.after_step = [&](const State &state) {
        steps.push_back(state.statistics().step);
        EXPECT_NEAR(l2_distance(state, dealii::Functions::ZeroFunction<2>()),
                    state.statistics().u_l2,
                    1e-12);
      };
      job.after_adaptation = [&](const State &state) {
        adaptations.push_back(state.statistics().step);
      };
      EXPECT_EQ(run(job), Status::completed);
      EXPECT_EQ(steps, (std::vector<std::uint64_t>{1, 2, 3, 4, 5}));
      EXPECT_EQ(adaptations, std::vector<std::uint64_t>{3});
    }
  } // namespace
} // namespace savdg
