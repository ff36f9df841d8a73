#include <savdg/adapt/transfer.h>
#include <savdg/space/point_values.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    void
    change_at_random(const Mesh             &mesh,
                     const unsigned int      seed,
                     const std::vector<int> &choices)
    {
      std::vector<int> changes;
      for (const CellKey &key : owned_cells(mesh))
        changes.push_back(
          choices[(choices[0] < 0 ? key.parent() : key).hash(seed) % choices.size()]);
      refine_and_coarsen(mesh, changes);
    }

    std::vector<Overrides>
    small_meshes()
    {
      std::vector<Overrides> meshes = {
        {{"Domain/Shape", "ball"}, {"Domain/Refinements", "0"}},
        {{"Domain/Shape", "sphere"},
         {"Domain/Refinements", "1"},
         {"Discretization/Element", "DGP"}}};
      for (const auto &[dim, periodic] :
           {std::pair{"1", "x"}, {"2", "x, y"}, {"3", "x, z"}})
        meshes.push_back({{"Dimension", dim},
                          {"Domain/Cells", dim[0] == '3' ? "2, 1, 2" : "3"},
                          {"Domain/Upper corner", "3"},
                          {"Domain/Periodic", periodic}});
      return meshes;
    }

    TEST(HangingFaces, KeepTheFormSymmetricWithConstantsInItsKernel)
    {
      for (const Overrides &mesh : small_meshes())
        {
          auto space = space_of(mesh);
          for (unsigned int seed = 0; seed < 2; ++seed)
            change_at_random(space->mesh, seed, {1, 0, 0});
          space = make_space(space->mesh, space->element);

          const auto  backend = backend_of(*space, Method::cg);
          const auto  image = [&](const Field &u) { return backend->apply(l_of(0), u); };
          const Field v = backend->projection_of(random_values<DofMoments>(*space, 1)),
                      w = backend->projection_of(random_values<DofMoments>(*space, 2));
          EXPECT_NEAR(inner(image(v), w) / inner(v, image(w)), 1, 1e-10)
            << description(mesh);

          DofCoefficients one = DofCoefficients::zero(v.size());
          space->by_cell(one).row(0).setOnes();
          const Field of_one = image(backend->projection_of(moments_of(*space, one)));
          EXPECT_LT(inner(of_one, of_one), 1e-18) << description(mesh);
        }
    }

    TEST(Transfer, IsExactWhenRefiningAndAProjectionWhenCoarsening)
    {
      for (const Overrides &mesh : small_meshes())
        {
          auto       space = space_of(mesh);
          const auto carry = [&](const DofCoefficients  &u,
                                 const std::vector<int> &choices) {
            const Transfer transfer(*space, {u});
            change_at_random(space->mesh, 5, choices);
            space = make_space(space->mesh, space->element);
            return coefficients_of(*space, transfer.moments_on(*space)[0]);
          };
          const auto integral = [&](const DofCoefficients &u) {
            const DofMoments moments = moments_of(*space, u);
            return sum_over_ranks(space->by_cell(moments).row(0).sum(), space->comm);
          };
          const auto norm = [&](const DofCoefficients &u) {
            return inner(u, moments_of(*space, u));
          };

          const DofCoefficients u           = random_values(*space, 3);
          const double          norm_before = norm(u);
          const std::size_t     n_before    = space->n_cells;
          const DofCoefficients refined     = carry(u, {1, 1, 0});
          EXPECT_GT(space->n_cells, n_before);
          if (mesh.count("Domain/Shape") ==
              0) // refining moves a curved boundary a little
            {
              EXPECT_NEAR(norm(refined) / norm_before, 1, 1e-13) << description(mesh);
            }

          const DofCoefficients rough = refined + random_values(*space, 4);
          const double rough_integral = integral(rough), rough_norm = norm(rough);
          const DofCoefficients merged = carry(rough, {-1});
          EXPECT_NEAR(integral(merged), rough_integral, 1e-12 * space->measure)
            << description(mesh);
          EXPECT_LT(norm(merged), rough_norm);
        }
    }

    TEST(Adaptivity, KeepsTheIdentityBetweenAdaptations)
    {
      for (const std::string &scheme : scheme_names)
        expect_identity_and_decay(
          with(with(small_problem, sweeping("abs(x - 8*t) + y < 0.8")),
               {{"Domain/Cells", "4, 3"},
                {"Time stepping/Scheme", scheme},
                {"Time stepping/Relaxation", "true"}}));
    }

    TEST(AdaptivityStudy, KeepsSecondOrderInTime)
    {
      for (const char *scheme : {"crank-nicolson", "bdf2"})
        {
          const Overrides problem =
            with(with(cosine_problem(1), sweeping("sin(3*x - 300*t)")),
                 {{"Discretization/Degree", "6"},
                  {"Domain/Cells", "6"},
                  {"Time stepping/Scheme", scheme},
                  {"Time stepping/End time", "1"}});
          EXPECT_GT(QuietRun(with(problem, {{"Time stepping/Step size", "0.01"}}))
                      .state.adaptation.memory.n_adaptations,
                    25U);
          EXPECT_NEAR(
            order_between(problem, "Time stepping/Step size", 0.01, 0.0025), 2, 0.15)
            << scheme;
        }
    }

    TEST(AdaptivityStudy, DoesNotLetCrankNicolsonRing)
    {
      // A front at rest gets finer cells all of a sudden. BDF2 shows what is right.
      const Overrides problem =
        with(sweeping("t > 20"),
             {{"Dimension", "1"},
              {"Model/Name", "extended-fisher-kolmogorov"},
              {"Domain/Upper corner", "32"},
              {"Domain/Cells", "16"},
              {"Initial condition/Expression", "tanh((x - 16)/2)"},
              {"Time stepping/End time", "22"}});
      const QuietRun run(problem);
      EXPECT_EQ(run.state.stepper->space->n_cells, 64U);
      EXPECT_NEAR(run.reports.back().free_energy,
                  QuietRun(with(problem, {{"Time stepping/Scheme", "bdf2"}}))
                    .reports.back()
                    .free_energy,
                  1e-5);
    }

    TEST(AdaptivityStudy, TheDefaultThresholdAimsAtAThousandth)
    {
      const Overrides rings = {
        {"Domain/Upper corner", "40"},
        {"Discretization/Interior penalty", "1"},
        {"Initial condition/Expression", "0.5*exp(-(x^2 + y^2)/8)"},
        {"Time stepping/End time", "10"}};
      std::vector<Probe> probes;
      for (int i = 0; i < 50; ++i)
        for (int j = 0; j < 50; ++j)
          probes.push_back({{0.8 * i + 0.3, 0.8 * j + 0.3, 0}});
      const auto sampled = [&](const Overrides &change) {
        const QuietRun            run(with(rings, change));
        const std::vector<double> values =
          values_at(*run.state.stepper->space, run.u, probes, 1e-9);
        return Eigen::VectorXd(
          Eigen::VectorXd::Map(values.data(), static_cast<Eigen::Index>(values.size())));
      };
      const Eigen::VectorXd exact =
        sampled({{"Domain/Cells", "20"}, {"Discretization/Degree", "8"}});
      for (const char *indicator : {"jumps", "modes"})
        for (const char *degree : {"2", "3", "4", "6"})
          {
            const Eigen::VectorXd u = sampled({{"Domain/Cells", "3"},
                                               {"Discretization/Degree", degree},
                                               {"Mesh refinement/Maximum level", "6"},
                                               {"Mesh refinement/Indicator", indicator}});
            EXPECT_NEAR(std::log10((u - exact).norm() / exact.norm()), -3, 0.7)
              << indicator << " " << degree;
          }
    }

    TEST(Adaptivity, RefinesAMeshOfOneCell)
    {
      const QuietRun run({{"Domain/Cells", "1"},
                          {"Domain/Upper corner", "6"},
                          {"Initial condition/Expression", "tanh(x - 3)"},
                          {"Mesh refinement/Maximum level", "1"},
                          {"Time stepping/End time", "0.1"}});
      EXPECT_EQ(run.state.stepper->space->n_cells, 4U);
    }

    TEST(AdaptivityStudy, AFastFrontStaysInItsBand)
    {
      // Stripes invade at a speed of 2.2, or one of the finest cells in two steps.
      const Overrides problem = {{"Dimension", "1"},
                                 {"Domain/Upper corner", "400"},
                                 {"Initial condition/Expression", "exp(-x^2/8)/2"},
                                 {"Time stepping/End time", "20"}};
      const double    expected =
        QuietRun(with(problem, {{"Domain/Cells", "1024"}})).reports.back().free_energy;
      for (const char *interval : {"auto", "1000"})
        {
          const QuietRun run(with(problem,
                                  {{"Domain/Cells", "128"},
                                   {"Mesh refinement/Maximum level", "3"},
                                   {"Mesh refinement/Interval", interval}}));
          EXPECT_NEAR(run.reports.back().free_energy / expected, 1, 1e-3) << interval;
          EXPECT_LT(run.state.stepper->space->n_cells, 400U);
          EXPECT_EQ(run.state.stepper->solver.effort().factorizations,
                    run.state.adaptation.memory.n_adaptations + 1);
        }
    }

    TEST(Marking, TakesItsFractionsAndHeedsTheCap)
    {
      const Overrides base  = {{"Dimension", "1"},
                               {"Domain/Cells", "100"},
                               {"Mesh refinement/Maximum level", "1"},
                               {"Mesh refinement/Band", "0"}};
      const auto      space = space_of(base);
      Eigen::ArrayXd  indicator(space->n_owned_cells); // 1 to 100
      space->for_each_cell(dealii::QGauss<1>(1), [&](const CellPoints &cell) {
        indicator[cell.cell] = cell.positions[0][0] / cell.weights[0] + 0.5;
      });
      const auto n_refined = [&](const Overrides &marking) {
        return mark_cells(
                 Settings(job_of(with(base, marking)), MPI_COMM_WORLD).refinement,
                 *space,
                 indicator,
                 2)
          .n_refined;
      };

      EXPECT_EQ(n_refined({{"Mesh refinement/Threshold", "80.5"}}), 20);
      EXPECT_NEAR(n_refined({{"Mesh refinement/Marking", "fixed-number"}}), 30, 1);
      // The squares of 90 to 100 are 29 % of all.
      EXPECT_NEAR(n_refined({{"Mesh refinement/Marking", "fixed-fraction"}}), 11, 1);
      EXPECT_EQ(n_refined({{"Mesh refinement/Maximum cells", "160"}}), 60);
    }

  } // namespace
} // namespace savdg::internal
