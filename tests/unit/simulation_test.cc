#include <savdg/discretization.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools.h>

#include <csignal>

#include "helpers/fixtures.h"

// savdg::Simulation, used as a program outside the library would.
namespace savdg::internal
{
  namespace
  {
    /** The integral of x u^2, by deal.II from what a State hands out. */
    double
    first_moment(const State &state)
    {
      const dealii::DoFHandler<2> &dof_handler = state.dof_handler<2>();
      const auto                   solution    = state.solution();
      dealii::FEValues<2>          fe(state.mapping<2>(),
                             dof_handler.get_fe(),
                             dealii::QGauss<2>(4),
                             dealii::update_values | dealii::update_quadrature_points |
                               dealii::update_JxW_values);
      std::vector<double>          u(fe.n_quadrature_points);
      double                       sum = 0;
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            fe.reinit(cell);
            fe.get_function_values(solution, u);
            for (const unsigned int q : fe.quadrature_point_indices())
              sum += fe.quadrature_point(q)[0] * u[q] * u[q] * fe.JxW(q);
          }
      return sum_over_ranks(sum, state.communicator());
    }

    /** Flags the cells that are nearer to the origin than @p distance. */
    void
    flag_near_origin(dealii::Triangulation<2> &triangulation,
                     const double              distance,
                     const bool                refines)
    {
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned() && cell->center().norm() < distance)
          refines ? cell->set_refine_flag() : cell->set_coarsen_flag();
    }

    TEST(Simulation, StepsAsTheProgramDoesAndWritesNothing)
    {
      const Overrides problem =
        with(with(small_problem, sweeping("x + y < 3*t")),
             {{"Time stepping/Tolerance", "1e-2"},
              {"Domain/Cells", "4, 3"},
              {"Time stepping/End time", "0.4"},
              {"Model/Boundary data/Normal derivative", "2: t/5"}});
      const ScratchDirectory scratch;
      savdg::run(job_of(
        with(problem, {{"Output/Directory", scratch.path}, {"Output/Interval", "0"}})));
      const Statistics expected =
        load_state(scratch.path + "/checkpoint.savdg").statistics();
      const bool had_output = std::filesystem::exists("output");

      Simulation simulation(job_of(problem));
      while (!simulation.is_finished())
        simulation.step();
      simulation.finish();
      EXPECT_EQ(simulation.state().statistics().step, expected.step);
      EXPECT_NEAR(
        simulation.state().statistics().free_energy, expected.free_energy, 1e-12);
      EXPECT_EQ(std::filesystem::exists("output"), had_output);
      EXPECT_THROW(simulation.write_checkpoint(), InputError);
    }

    TEST(Checkpoint, NoticesAnyCutAndAnyChangedByte)
    {
      const ScratchDirectory scratch;
      SilentRun              run(with(small_problem,
                         {{"Domain/Cells", "3, 2"},
                                       {"Time stepping/Scheme", "bdf3"},
                                       {"Output/Directory", scratch.path}}));
      run.write_checkpoint();
      const std::string good = read_bytes(scratch.path + "/checkpoint.savdg", 1 << 20);
      const auto        open = [](const std::string &bytes) {
        return Checkpoint("file", bytes, MPI_COMM_SELF).n_cells;
      };
      EXPECT_EQ(open(good), 6U);

      // Each rank takes other places.
      Dice dice(6);
      for (std::size_t i = this_rank(MPI_COMM_WORLD); i < good.size();
           i += i < 64 ? 1 : 1 + dice.below(40))
        {
          std::string changed = good;
          changed[i]          = static_cast<char>(changed[i] ^ (1 + dice.below(255)));
          EXPECT_THROW(open(changed), DamagedCheckpoint) << i;
          EXPECT_THROW(open(good.substr(0, i)), DamagedCheckpoint) << i;
        }
      MPI_Barrier(MPI_COMM_WORLD);
    }

    TEST(Simulation, StopsAtAnyTimeAndGoesOn)
    {
      Simulation simulation(job_of(small_problem));
      const auto time = [&] { return simulation.state().statistics().time; };
      EXPECT_EQ(simulation.run_until(0.25), Status::completed);
      EXPECT_EQ(time(), 0.25);
      simulation.step();
      EXPECT_DOUBLE_EQ(time(), 0.35);
      simulation.step(0.02);
      simulation.step();
      EXPECT_DOUBLE_EQ(time(), 0.47);
      EXPECT_THROW(simulation.run_until(0.4), InputError);
      EXPECT_THROW(simulation.step(-1), InputError);

      EXPECT_EQ(simulation.run(), Status::completed);
      EXPECT_EQ(time(), 1);
      simulation.step();
      EXPECT_DOUBLE_EQ(time(), 1.1);
    }

    TEST(Simulation, CatchesSignalsOnlyWhenAsked)
    {
      const auto handler = [] {
        struct sigaction action = {};
        sigaction(SIGTERM, nullptr, &action);
        return action.sa_handler;
      };
      const auto before = handler();
      {
        Simulation simulation(job_of(small_problem));
        simulation.step();
        EXPECT_EQ(handler(), before);

        simulation.catch_signals();
        if (this_rank(MPI_COMM_WORLD) == 0)
          std::raise(SIGTERM);
        EXPECT_EQ(simulation.run_until(1), Status::interrupted);
        EXPECT_EQ(simulation.run_until(1), Status::completed);
      }
      EXPECT_EQ(handler(), before);
    }

    TEST(Simulation, LeavesAStateValidThroughStepsMeshesAndItsOwnEnd)
    {
      for (const Overrides &domain :
           std::vector<Overrides>{{},
                                  {{"Domain/Shape", "ball"},
                                   {"Domain/Periodic", ""},
                                   {"Domain/Radius", "3"},
                                   {"Domain/Refinements", "1"}}})
        {
          std::optional<Simulation> simulation(job_of(with(small_problem, domain))),
            twin(job_of(with(small_problem, domain)));
          std::vector<std::pair<State, double>> held;
          for (const bool refines : {true, true, false})
            {
              for (Simulation *one : {&*simulation, &*twin})
                one->step();
              held.emplace_back(simulation->state(), first_moment(twin->state()));
              for (Simulation *one : {&*simulation, &*twin})
                {
                  one->step();
                  one->step();
                  flag_near_origin(Discretization<2>(*one).triangulation(), 2, refines);
                  one->execute_coarsening_and_refinement();
                }
            }

          // One rank alone may hold a State too.
          const State lonely =
            this_rank(MPI_COMM_WORLD) == 0 ? simulation->state() : held[0].first;
          simulation->execute_coarsening_and_refinement();
          simulation.reset();
          EXPECT_GT(lonely.dof_handler<2>().n_dofs(), 0U);
          for (const auto &[state, expected] : held)
            EXPECT_NEAR(first_moment(state), expected, 1e-12);
        }
    }

    TEST(Simulation, LeavesAStateValidOnASharedTriangulation)
    {
      using Shared = dealii::parallel::shared::Triangulation<2>;
      for (const bool has_artificial_cells : {false, true})
        {
          Shared triangulation(
            MPI_COMM_WORLD, Shared::none, has_artificial_cells, Shared::partition_zorder);
          dealii::GridGenerator::subdivided_hyper_cube(triangulation, 6, 0, 2);
          Simulation  simulation(Problem<2>{&triangulation},
                                job_of({{"Initial condition/Expression", "x"}}));
          const State first = simulation.state();
          flag_near_origin(triangulation, 1, true);
          simulation.execute_coarsening_and_refinement();
          simulation.step();
          EXPECT_EQ(first.dof_handler<2>().get_triangulation().n_active_cells(), 36U);
          EXPECT_NEAR(first_moment(first), 8, 1e-12);
        }
    }

    /** u = x^2 t, which lies in the space, on a mesh of the user's own. */
    struct OwnProblem
    {
      OwnProblem()
      {
        dealii::GridGenerator::subdivided_hyper_cube(triangulation, 2, 0, 2, true);
        triangulation.refine_global(2);
        problem.model             = Model{1, 0, polynomial({0})};
        problem.initial           = &one;
        problem.source            = &source;
        problem.normal_derivative = {{1, &slope}};
      }

      dealii::parallel::distributed::Triangulation<2> triangulation{MPI_COMM_WORLD};
      dealii::FunctionParser<2> one{"1"}, source{"x^2", "", "x,y,t"},
        slope{"4*t", "", "x,y,t"};
      Problem<2> problem{&triangulation};
    };

    TEST(Simulation, WritesAndResumesOnTheUsersMesh)
    {
      const ScratchDirectory directory;
      Job                    job     = job_of({{"Output/Directory", directory.path},
                                               {"Output/Interval", "0.2"},
                                               {"Time stepping/End time", "0.4"}});
      std::size_t            n_cells = 0;
      {
        OwnProblem own;
        Simulation simulation(own.problem, job);
        simulation.run_until(0.2);
        flag_near_origin(own.triangulation, 3, false);
        simulation.execute_coarsening_and_refinement();
        flag_near_origin(own.triangulation, 1, true);
        simulation.execute_coarsening_and_refinement();
        n_cells = own.triangulation.n_global_active_cells();
        simulation.write_checkpoint();
      }

      job.resume = true;
      OwnProblem own;
      Simulation simulation(own.problem, job);
      EXPECT_EQ(own.triangulation.n_global_active_cells(), n_cells);
      EXPECT_EQ(simulation.run(), Status::completed);
      EXPECT_NEAR(simulation.state().statistics().u_mean, 1 + 0.4 * 4 / 3, 1e-10);
      // The integral of x (1 + 0.4 x^2)^2.
      EXPECT_NEAR(first_moment(simulation.state()), 2 * (2 + 3.2 + 0.16 * 64 / 6), 1e-9);
      EXPECT_EQ(simulation.warnings(), std::vector<std::string>());
      for (const char *name : {"solution-00002.vtu", "report.html"})
        EXPECT_TRUE(std::filesystem::exists(Path(directory.path) / name));
    }

    TEST(Simulation, SaysWhatAProblemOverrules)
    {
      OwnProblem own;
      for (const auto &[path, value] : Overrides{{"Domain/Cells", "3"},
                                                 {"Model/Swift-Hohenberg/G", "1"},
                                                 {"Model/Source", "1"},
                                                 {"Initial condition/Expression", "x"},
                                                 {"Output/Interval", "2"}})
        {
          const Simulation simulation(own.problem, job_of({{path, value}}));
          ASSERT_EQ(simulation.warnings().size(), 1U) << path;
          EXPECT_NE(simulation.warnings()[0].find(path + " has no effect"),
                    std::string::npos);
        }
      EXPECT_THROW(Simulation(own.problem, job_of({{"Dimension", "3"}})), InputError);
      own.problem.normal_derivative[7] = &own.slope;
      EXPECT_THROW(Simulation{own.problem}, InputError);
    }

    TEST(Discretization, HasTheMatricesAndVectorsOfEveryBackEnd)
    {
      for (const char *method : {"transform", "direct", "multigrid", "matrix-free", "cg"})
        {
          Simulation simulation(job_of(with(small_problem,
                                            {{"Solver/Method", method},
                                             {"Discretization/Interior penalty", "1"},
                                             {"Domain/Cells", "4, 3"}})));
          simulation.step();
          Discretization<2> discretization(simulation);
          EXPECT_EQ(discretization.dof_handler().get_fe().get_name(), "FE_DGQ<2>(2)");
          EXPECT_EQ(simulation.state().dof_handler<2>().get_fe().get_name(),
                    "FE_DGQLegendre<2>(2)");

          const Discretization<2>::Vector u = discretization.u(), q = discretization.q();
          auto                            a_u = u, m_q = u;
          discretization.form_matrix().vmult(a_u, u);
          discretization.mass_matrix().vmult(m_q, q);
          m_q -= a_u;
          EXPECT_LT(m_q.l2_norm(), 1e-11 * a_u.l2_norm()) << method;
          EXPECT_NEAR(std::sqrt(discretization.mass_matrix().matrix_norm_square(u)),
                      simulation.state().statistics().u_l2,
                      1e-12);

          auto doubled = q;
          doubled *= 2;
          discretization.set_q(doubled);
          doubled = discretization.u();
          doubled.add(-2, u);
          EXPECT_LT(doubled.l2_norm(), 1e-8 * u.l2_norm()) << method;
        }
    }

    TEST(Discretization, SetsUAndFollowsTheMesh)
    {
      const Overrides box = with(small_problem,
                                 {{"Initial condition/Expression", "x*y/50"},
                                  {"Initial condition/Noise amplitude", "0"},
                                  {"Domain/Periodic", ""},
                                  {"Time stepping/Scheme", "bdf2"}});
      Simulation simulation(job_of(with(box, {{"Initial condition/Expression", "1"}}))),
        fresh(job_of(box));
      Discretization<2> discretization(simulation);
      simulation.run_until(0.3);

      auto u = discretization.u();
      dealii::VectorTools::interpolate(discretization.mapping(),
                                       discretization.dof_handler(),
                                       dealii::FunctionParser<2>("x*y/50"),
                                       u);
      discretization.set_u(u);
      simulation.run_until(0.6);
      fresh.run_until(0.3);
      EXPECT_NEAR(first_moment(simulation.state()), first_moment(fresh.state()), 1e-11);

      flag_near_origin(discretization.triangulation(), 2, true);
      simulation.execute_coarsening_and_refinement();
      EXPECT_EQ(discretization.mass_matrix().m(),
                9 * discretization.triangulation().n_global_active_cells());
      EXPECT_THROW(discretization.set_u(u), InputError);
      EXPECT_THROW(Discretization<3>{simulation}, InputError);
    }
  } // namespace
} // namespace savdg::internal
