// The form of a mobility that varies, and the lifted gradient in it.

#include <savdg/space/form/mobility_form.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    /** The form of a mobility in x, y and z, in the basis of a back end. */
    struct FormOn
    {
      FormOn(const Space &space, const Method method, const std::string &mobility)
        : backend(backend_of(space, method, {1}))
        , form(space, backend->layout(), Expression(mobility, "xyz", {}).formula(), 1.)
      {
        form.set_state({}, 0);
      }

      Field
      times(const Field &w)
      {
        CellCoefficients cells;
        backend->expand(w, cells);
        form.apply(cells.entries.data());
        Field result;
        backend->project(CellMoments(cells.entries), result);
        return result;
      }

      std::shared_ptr<Backend> backend;
      MobilityForm             form;
    };

    TEST(MobilityForm, IsTheLaplacianOnABoxIfTheMobilityIsOne)
    {
      for (const auto &[cells, periodic] : std::map<std::string, std::string>{
             {"7", "x"}, {"5", ""}, {"9, 4", "y"}, {"1, 2", "x, y"}, {"3, 2, 2", "x"}})
        for (const Method method :
             {Method::transform, Method::cartesian, Method::matrix_free})
          {
            const std::size_t dim = split(cells, ',').size();
            const auto        space =
              space_of({{"Dimension", std::to_string(dim)},
                        {"Domain/Cells", cells},
                        {"Domain/Periodic", periodic},
                        {"Discretization/Degree", std::to_string(5 - dim)}});
            FormOn      on(*space, method, "1");
            const Field w =
              on.backend->projection_of(random_values<DofMoments>(*space, 1));
            EXPECT_LT(relative_distance(on.times(w), on.backend->apply(l_of(0), w)),
                      1e-13)
              << cells << " " << name_of(method);
          }
    }

    TEST(MobilityForm, IsSymmetricAndConsistentOnAnyMesh)
    {
      struct Case
      {
        Overrides   mesh;
        std::string mobility, w, minus_divergence;
      };
      const Overrides on_pi = with(sweeping("x + y < 2"),
                                   {{"Domain/Upper corner", "pi"},
                                    {"Domain/Cells", "2"},
                                    {"Mesh refinement/Maximum level", "1"}});
      const Overrides round = {{"Domain/Radius", "1"}, {"Domain/Refinements", "1"}};
      for (const auto &[mesh, mobility, w, expected] : std::vector<Case>{
             {on_pi, "2 + y", "cos(x)*cos(y)", "2*(2 + y)*cos(x)*cos(y) + cos(x)*sin(y)"},
             {with(on_pi, {{"Dimension", "3"}}),
              "2 + y",
              "cos(x)*cos(z)",
              "2*(2 + y)*cos(x)*cos(z)"},
             {with(round, {{"Domain/Shape", "ball"}}),
              "2",
              "(1 - x^2 - y^2)^2",
              "16 - 32*(x^2 + y^2)"},
             {with(round, {{"Domain/Shape", "sphere"}}),
              "2 + z",
              "z",
              "2*z*(2 + z) - (1 - z^2)"}})
        {
          SCOPED_TRACE(description(mesh));
          const SilentRun run(
            with(mesh,
                 {{"Discretization/Degree", mesh.count("Dimension") > 0 ? "4" : "6"},
                  {"Solver/Method", "matrix-free"}}));
          const Space &space = *run.stepper().space;
          FormOn       on(space, Method::matrix_free, mobility);
          const auto   projected = [&](const std::string &text) {
            return on.backend->projection_of(moments_of(space, function_of(text)));
          };
          const Field a = on.backend->projection_of(random_values<DofMoments>(space, 1)),
                      b = on.backend->projection_of(random_values<DofMoments>(space, 2));
          const double size = inner(a, on.times(a));
          EXPECT_NEAR(inner(a, on.times(b)), inner(b, on.times(a)), 1e-13 * size);
          DofCoefficients one = DofCoefficients::zero(space.n_owned_dofs());
          space.by_cell(one).row(0).setOnes();
          EXPECT_NEAR(
            inner(on.backend->projection_of(moments_of(space, one)), on.times(a)),
            0,
            1e-13 * size);
          EXPECT_LT(relative_distance(on.times(projected(w)), projected(expected)), 0.02);
        }
    }

    TEST(MobilityForm, IsTheCovarianceOfItsNoise)
    {
      const Settings settings(
        job_of({{"Domain/Shape", "ball"}, {"Domain/Refinements", "0"}}), MPI_COMM_SELF);
      const auto space = make_space(settings.make_mesh(MPI_COMM_SELF), settings.element);
      FormOn     on(*space, Method::matrix_free, "x/10 + 1");
      const auto v = random_values(*space, 1);

      // Each random number is 1 in turn, and the others are 0.
      double          variance = 0;
      Eigen::VectorXd moments(v.size());
      for (std::size_t i = 0, per_cell = 1; i < per_cell * space->n_cells; ++i)
        {
          on.form.draw_moments(
            [&](const std::size_t cell, std::vector<double> &numbers) {
              per_cell = numbers.size();
              for (std::size_t j = 0; j < per_cell; ++j)
                numbers[j] = cell * per_cell + j == i ? 1 : 0;
            },
            moments.data());
          variance += std::pow(moments.dot(v.entries), 2);
        }
      moments = v.entries;
      on.form.apply(moments.data());
      EXPECT_NEAR(variance / moments.dot(v.entries), 1, 1e-12);
    }
  } // namespace
} // namespace savdg::internal
