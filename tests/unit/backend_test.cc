#include <savdg/base/registered.h>
#include <savdg/solver/iterative/forecast.h>

#include "helpers/inverse_check.h"

namespace savdg::internal
{
  namespace
  {
    Overrides
    random_box(Dice &dice)
    {
      const unsigned int             dim    = 1 + dice.below(3);
      const unsigned int             degree = 1 + dice.below(dim < 3 ? 6 : 3);
      const std::vector<std::string> counts = {
        "1", "2", "3", "4", "5", "6", "7", "8", "11", "12", "13", "16", "17", "31", "64"};
      const std::size_t reach =
        dim == 1 ? counts.size() : (dim == 2 ? 15 - degree : 7 - degree);

      std::vector<std::string> cells, corner, periodic;
      for (unsigned int d = 0; d < dim; ++d)
        {
          cells.push_back(counts[dice.below(reach)]);
          corner.push_back(cells.back() + "*" + exact_text(1.5 + dice.real()) + " - 1");
          if (dice.below(2) == 0)
            periodic.emplace_back(1, "xyz"[d]);
        }
      return {{"Dimension", std::to_string(dim)},
              {"Discretization/Element", dice.pick({"DGQ", "DGP"})},
              {"Discretization/Degree", std::to_string(degree)},
              {"Domain/Lower corner", "-1"},
              {"Domain/Upper corner", joined(corner, ",")},
              {"Domain/Cells", joined(cells, ",")},
              {"Domain/Periodic", joined(periodic, ",")}};
    }

    void
    expect_inverse(const Overrides          &box,
                   const Method              method,
                   const double              penalty,
                   const OperatorPolynomial &p)
    {
      SCOPED_TRACE(description(box));
      expect_inverse_on(*space_of(box), {penalty}, {method}, p);
    }

    void
    expect_inverse_on_random_boxes(const Method       method,
                                   const unsigned int first_seed,
                                   const unsigned int n_boxes)
    {
      for (unsigned int seed = first_seed; seed < first_seed + n_boxes; ++seed)
        {
          Dice            dice(seed);
          const Overrides box = random_box(dice);
          const double    a = 3 * dice.real(), penalty = dice.pick<double>({0, 0, 1});
          expect_inverse(box,
                         method,
                         penalty,
                         paper_operator(a, dice.pick<double>({1e-4, 1e-3, 0.02})));
        }
    }

    TEST(Transform, InvertsTheAssembledOperator)
    {
      expect_inverse_on_random_boxes(Method::transform, 0, 40);
    }

    TEST(TransformStudy, InvertsTheAssembledOperatorOnManyBoxes)
    {
      expect_inverse_on_random_boxes(Method::transform, 100, 400);
    }

    TEST(TransformStudy, ServesTheHighestDegreesIn3D)
    {
      for (const char *element : {"DGQ", "DGP"})
        for (const char *degree : {"4", "5", "6", "8"})
          expect_inverse({{"Dimension", "3"},
                          {"Discretization/Element", element},
                          {"Discretization/Degree", degree},
                          {"Domain/Cells", "3, 1, 2"},
                          {"Domain/Periodic", "x, y"}},
                         Method::transform,
                         0,
                         paper_operator(2, 0.1));
    }

    TEST(Transform, ServesOneCellAndRanksWithoutCells)
    {
      for (const char *dim : {"1", "2", "3"})
        for (const char *periodic : {"", "x"})
          for (const Method method :
               {Method::transform, Method::direct, Method::matrix_free, Method::cg})
            expect_inverse({{"Dimension", dim},
                            {"Domain/Cells", "1"},
                            {"Domain/Upper corner", "2"},
                            {"Domain/Periodic", periodic}},
                           method,
                           0,
                           paper_operator(2, 0.1));
    }

    TEST(Direct, InvertsTheAssembledOperator)
    {
      expect_inverse_on_random_boxes(Method::direct, 1000, 12);
    }

    TEST(DirectStudy, InvertsTheAssembledOperatorOnManyBoxes)
    {
      expect_inverse_on_random_boxes(Method::direct, 2000, 200);
    }

    TEST(Cg, InvertsTheAssembledOperator)
    {
      expect_inverse(small_problem, Method::cg, 0, paper_operator(2, 0.05));
    }

    TEST(Backends, InvertAnyPolynomial)
    {
      // Real roots, a double root, a pair that nearly meets, and the degrees 3 and 5.
      for (const std::vector<double> &coefficients :
           std::vector<std::vector<double>>{{2},
                                            {1, 0.1},
                                            {1, 0.3, 0.02},
                                            {1, 0.2, 0.01},
                                            {1, 0.2, 0.01 + 1e-14},
                                            {1, 0.01, -0.02, 0.01},
                                            {1, 1e-2, 0, -1e-4, 0, 1e-6}})
        for (const Method method : {Method::transform,
                                    Method::cartesian,
                                    Method::direct,
                                    Method::multigrid,
                                    Method::matrix_free,
                                    Method::cg})
          expect_inverse({{"Domain/Cells", "3, 2"},
                          {"Domain/Upper corner", "7, 5"},
                          {"Domain/Periodic", "x"}},
                         method,
                         1,
                         OperatorPolynomial(coefficients));
    }

    TEST(Multigrid, AgreesWithDirect)
    {
      const Overrides penalized = with(
        small_problem,
        {{"Discretization/Interior penalty", "1"}, {"Time stepping/End time", "0.3"}});
      for (const Overrides &change : std::vector<Overrides>{
             {},
             {{"Time stepping/Step size", "30"}, {"Time stepping/End time", "30"}},
             {{"Domain/Cells", "1"}},
             {{"Dimension", "1"},
              {"Domain/Cells", "9"},
              {"Domain/Upper corner", "7"},
              {"Discretization/Degree", "5"}},
             {{"Domain/Shape", "ball"},
              {"Domain/Periodic", ""},
              {"Domain/Radius", "2"},
              {"Domain/Refinements", "1"}},
             {{"Discretization/Element", "DGP"},
              {"Mesh refinement/Maximum level", "1"},
              {"Mesh refinement/Indicator", "expression"},
              {"Mesh refinement/Expression", "x < 1"},
              {"Mesh refinement/Band", "0"}}})
        {
          const Overrides problem = with(penalized, change);
          EXPECT_LT(
            relative_distance(QuietRun(with(problem, {{"Solver/Method", "multigrid"}})).u,
                              QuietRun(with(problem, {{"Solver/Method", "direct"}})).u),
            1e-8)
            << description(problem);
        }
    }

    TEST(Multigrid, TakesFewIterationsOnAnAdaptedMesh)
    {
      const QuietRun run(with(with(small_problem, sweeping("x + y < 2")),
                              {{"Discretization/Interior penalty", "1"},
                               {"Solver/Method", "multigrid"},
                               {"Solver/Tolerance", "1e-10"},
                               {"Time stepping/End time", "0.1"}}));
      EXPECT_LT(run.state.stepper->solver.effort().most_iterations, 40U);
    }

    TEST(InexactStage, KeepsTheEnergyIdentityAndTheSolution)
    {
      // Steps so long that their error lets the iterations stop early.
      const Overrides problem = with(small_problem,
                                     {{"Discretization/Interior penalty", "1"},
                                      {"Time stepping/Scheme", "bdf2"},
                                      {"Time stepping/Step size", "0.25"},
                                      {"Time stepping/End time", "2"}});
      const QuietRun  exact(with(problem, {{"Solver/Method", "direct"}}));
      for (const char *method : {"cartesian", "multigrid"})
        {
          const QuietRun run(with(problem, {{"Solver/Method", method}}));

          EXPECT_LT(relative_distance(run.u, exact.u), 1e-6) << method;
          for (const Statistics &report : run.reports)
            EXPECT_LT(report.energy_residual, 1e-12) << method;
        }
    }

    TEST(Forecast, ContinuesASmoothSequenceOfSolutions)
    {
      // A wave travels on each rank, and the system is a division.
      const Eigen::ArrayXd x = Eigen::ArrayXd::LinSpaced(300, 0, 2 * M_PI);
      Forecast             forecast(8, MPI_COMM_WORLD);
      Field                guess = Field::zero(x.size());
      for (int step = 0; step < 40; ++step)
        {
          Field rhs((x - 0.02 * step).sin().exp());
          rhs = 1 / std::sqrt(inner(rhs, rhs)) * rhs;
          const Field              solution(rhs.entries.array() / (x + 1));
          const Forecast::Products products = forecast.guess(rhs.entries, guess.entries);
          EXPECT_LE(relative_distance(guess, solution), step < 10 ? 1 : 1e-7) << step;
          forecast.remember(rhs.entries, products, solution.entries);
        }
    }

    TEST(MultigridStudy, IterationsDoNotGrowWithTheMesh)
    {
      const auto iterations = [](const char *cells) {
        const QuietRun run({{"Domain/Cells", cells},
                            {"Discretization/Interior penalty", "1"},
                            {"Solver/Method", "multigrid"},
                            {"Solver/Tolerance", "1e-10"},
                            {"Initial condition/Noise amplitude", "0.1"},
                            {"Time stepping/End time", "0.1"}});
        return run.state.stepper->solver.effort().most_iterations;
      };
      const unsigned int fine = iterations("128");
      EXPECT_LT(fine, 40U);
      EXPECT_LE(fine, 1.5 * iterations("32"));
    }

    TEST(Auto, GoesOnIfMemoryIsRefusedLate)
    {
      BackendKind      &direct = registered<Method, BackendKind>().at(Method::direct);
      const BackendKind real   = direct;
      const auto disk = space_of({{"Domain/Shape", "ball"}, {"Domain/Refinements", "1"}});
      EXPECT_EQ(make_backends(*disk, {{1}}, {Equation()}, {}).method, Method::direct);
      direct.make = [](const BackendInput &) -> std::unique_ptr<Backend> {
        throw UnfitBackend("too little memory");
      };
      EXPECT_EQ(make_backends(*disk, {{1}}, {Equation()}, {}).method, Method::multigrid);
      EXPECT_THROW(backend_of(*disk, Method::direct), UnfitBackend);
      direct = real;
    }

    TEST(Auto, TakesTheFastestThatAppliesAndFits)
    {
      const LinearProblem box{{3}, 1e5, true}, other{{3}, 1e5, false};
      EXPECT_EQ(choose_method({}, box, 1e10), Method::transform);
      EXPECT_EQ(choose_method({}, other, 1e15), Method::direct);
      EXPECT_EQ(choose_method({}, other, 1e10), Method::matrix_free);
      LinearProblem disk{{2, Family::dgq, 6}, 12288, false, {1}};
      EXPECT_EQ(choose_method({}, disk, 1e15), Method::direct);
      disk.n_ranks = 256;
      EXPECT_EQ(choose_method({}, disk, 1e15), Method::multigrid);
      LinearProblem skewed{{3}, 1e5, false, {1}};
      skewed.squareness = 0.2;
      EXPECT_EQ(choose_method({}, skewed, 1e15), Method::direct);
      EXPECT_EQ(choose_method({}, {{3}, 1e5, false, {1}}, 1e15), Method::multigrid);
      EXPECT_EQ(choose_method({}, {{2}, 1e5, false, {1}}, 1e15), Method::direct);
      EXPECT_THROW(choose_method({Formulation::hybrid, Method::multigrid}, other, 1e15),
                   ParameterError);
      EXPECT_THROW(choose_method({}, box, 1e6), ParameterError);
      EXPECT_THROW(choose_method({Formulation::reduced, {}}, box, 1e11), ParameterError);
      EXPECT_THROW(choose_method({Formulation::hybrid, Method::transform}, other, 1e15),
                   ParameterError);
    }
  } // namespace
} // namespace savdg::internal
