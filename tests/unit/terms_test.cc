#include <savdg/discretization.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/numerics/vector_tools.h>

#include "helpers/fixtures.h"

// Terms that a user adds to the form, and walls, which add their own.
namespace savdg::internal
{
  namespace
  {
    using LocalEntries = dealii::FullMatrix<double>;

    /** (w, v) times @p weight, for the shape values that @p value gives. */
    template <typename Values, typename Value>
    void
    add_product(const Values &fe, const double weight, LocalEntries &matrix, Value value)
    {
      for (const unsigned int q : fe.quadrature_point_indices())
        for (unsigned int i = 0; i < matrix.m(); ++i)
          for (unsigned int j = 0; j < matrix.n(); ++j)
            matrix(i, j) += weight * value(i, q) * value(j, q) * fe.JxW(q);
    }

    void
    cell_product(const dealii::FEValues<2> &fe, LocalEntries &matrix)
    {
      add_product(fe, 0.5, matrix, [&](auto i, auto q) { return fe.shape_value(i, q); });
    }

    /** The penalty 1 for degree 2 on cells of width 1. */
    void
    own_penalty(const dealii::FEInterfaceValues<2> &fe, LocalEntries &matrix)
    {
      add_product(
        fe, 9, matrix, [&](auto i, auto q) { return fe.jump_in_shape_values(i, q); });
    }

    void
    top_product(const dealii::FEFaceValues<2> &fe,
                const unsigned int             id,
                LocalEntries                  &matrix)
    {
      add_product(fe, id == 3 ? 1 : 0, matrix, [&](auto i, auto q) {
        return fe.shape_value(i, q);
      });
    }

    Problem<2>
    problem_with(const Terms<2> &terms)
    {
      Problem<2> problem;
      problem.terms = terms;
      return problem;
    }

    const Overrides unit_cells = with(small_problem,
                                      {{"Domain/Upper corner", "4, 3"},
                                       {"Domain/Cells", "4, 3"},
                                       {"Time stepping/End time", "0.3"}});

    TEST(Terms, ThatLeakLetTheMeanOfAConservedFlowGo)
    {
      // The cell term makes D = -Laplace + 1/2. A small uniform u then obeys
      // u_t = -D (D - 1) u = u/4.
      Simulation simulation(problem_with({cell_product}),
                            job_of(with(unit_cells,
                                        {{"Model/Name", "cahn-hilliard"},
                                         {"Model/Swift-Hohenberg/G", "0"},
                                         {"Initial condition/Expression", "1e-4"},
                                         {"Initial condition/Noise amplitude", "0"},
                                         {"Time stepping/Scheme", "bdf4"}})));
      simulation.run();
      EXPECT_NEAR(simulation.state().statistics().u_mean, 1e-4 * std::exp(0.3 / 4), 1e-8);
    }

    TEST(Terms, ActAsTheirBuiltInEquivalents)
    {
      const auto energy_after = [](const Problem<2> &problem,
                                   const Overrides  &overrides) {
        Simulation simulation(problem, job_of(with(unit_cells, overrides)));
        simulation.run();
        EXPECT_LT(simulation.state().statistics().energy_residual, 1e-11);
        return simulation.state().statistics().free_energy;
      };
      Problem<2> with_other_a;
      with_other_a.model        = swift_hohenberg(0.3, 0.5);
      with_other_a.model->a     = 1;
      const Overrides penalized = {{"Discretization/Interior penalty", "1"}};

      for (const char *method : {"auto", "cg"})
        EXPECT_NEAR(
          energy_after(problem_with({{}, own_penalty}), {{"Solver/Method", method}}),
          energy_after({}, penalized),
          1e-10);
      for (const char *method : {"auto", "multigrid"})
        EXPECT_NEAR(energy_after(problem_with({cell_product}),
                                 with(penalized, {{"Solver/Method", method}})),
                    energy_after(with_other_a, penalized),
                    1e-9);
    }

    TEST(Terms, AreInTheMatrixAndKeepTransformAway)
    {
      const Problem<2> problem = problem_with({{}, {}, top_product});
      Simulation       simulation(problem, job_of(unit_cells));
      EXPECT_EQ(simulation.method(), Method::direct);

      // For u = y: the integral of 1 - y^2, and 9 along the top.
      const Discretization<2> discretization(simulation);
      auto                    u = discretization.u();
      dealii::VectorTools::interpolate(discretization.mapping(),
                                       discretization.dof_handler(),
                                       dealii::FunctionParser<2>("y"),
                                       u);
      EXPECT_NEAR(
        discretization.form_matrix().matrix_norm_square(u), 12 - 36 + 36, 1e-10);

      const std::string refusal = message_of([&] {
        Simulation(problem, job_of(with(unit_cells, {{"Solver/Method", "transform"}})));
      });
      EXPECT_NE(refusal.find("without added terms"), std::string::npos) << refusal;
    }

    TEST(Terms, ThatAreAtFaultOnOneCellAreRefusedOnAllRanks)
    {
      using Fault = std::function<void(LocalEntries &)>;
      for (const auto &[cause, fault] : std::map<std::string, Fault>{
             {"not symmetric", [](LocalEntries &matrix) { matrix(0, 1) = 1; }},
             {"not finite", [](LocalEntries &matrix) { matrix(0, 0) = HUGE_VAL; }},
             {"size", [](LocalEntries &matrix) { matrix.reinit(1, 1); }},
             {"my own", [](LocalEntries &) { throw std::logic_error("my own"); }}})
        {
          const auto term = [&fault = fault](const dealii::FEValues<2> &fe,
                                             LocalEntries              &matrix) {
            if (fe.get_cell()->center().norm() < 1)
              fault(matrix);
          };
          const std::string message =
            message_of([&] { Simulation(problem_with({term}), job_of(unit_cells)); });
          EXPECT_NE(message.find(cause), std::string::npos) << message;
        }
    }

  } // namespace
} // namespace savdg::internal
