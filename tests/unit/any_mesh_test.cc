#include <savdg/solver/direct/elimination_tree.h>

#include "helpers/inverse_check.h"

namespace savdg::internal
{
  namespace
  {
    /** The first mesh of @p problem, with about a third of its cells refined. */
    std::shared_ptr<Space>
    patchy_space(const Overrides &problem)
    {
      const Settings   settings(job_of(problem), MPI_COMM_WORLD);
      const Mesh       mesh = settings.make_mesh(MPI_COMM_WORLD);
      std::vector<int> changes(owned_cells(mesh).size());
      for (std::size_t i = 0; i < changes.size(); i += 3)
        changes[i] = 1;
      refine_and_coarsen(mesh, changes);
      return make_space(mesh, settings.element);
    }

    Overrides
    round_shape(const char *shape, const unsigned int dim, const unsigned int degree)
    {
      return {{"Dimension", std::to_string(dim)},
              {"Domain/Shape", shape},
              {"Domain/Radius", "6"},
              {"Domain/Refinements", "0"},
              {"Discretization/Degree", std::to_string(degree)}};
    }

    void
    expect_agreement_with_hanging_faces(const Overrides &problem)
    {
      SCOPED_TRACE(description(problem));
      const auto space = patchy_space(problem);
      expect_inverse_on(*space, {0}, {Method::direct}, paper_operator(2, 1e-3));
      EXPECT_LT(
        expect_inverse_on(*space,
                          {2},
                          {Method::direct, Method::matrix_free, Method::multigrid},
                          paper_operator(2, 1e-2)),
        60U);
    }

    TEST(AnyMesh, AllBackEndsAgreeWithTheTrilinosMatrices)
    {
      for (const Overrides &problem :
           {round_shape("ball", 1, 3),
            round_shape("ball", 2, 2),
            round_shape("sphere", 2, 3),
            with(small_problem, {{"Discretization/Element", "DGP"}}),
            Overrides{{"Dimension", "3"},
                      {"Domain/Cells", "2, 1, 2"},
                      {"Domain/Upper corner", "5"},
                      {"Domain/Periodic", "x, z"},
                      {"Discretization/Degree", "1"}}})
        expect_agreement_with_hanging_faces(problem);
    }

    TEST(AnyMeshStudy, TheyAgreeAtEveryDegree)
    {
      for (unsigned int degree = 1; degree <= Element::highest_offered_degree; ++degree)
        for (unsigned int dim = 1; dim <= (degree <= 3 ? 3 : 2); ++dim)
          expect_agreement_with_hanging_faces(round_shape("ball", dim, degree));
      for (const char *degree : {"4", "5", "6"})
        expect_inverse_on(*space_of({{"Dimension", "3"},
                                     {"Domain/Cells", "2, 1, 1"},
                                     {"Domain/Upper corner", "6"},
                                     {"Discretization/Degree", degree}}),
                          {1},
                          {Method::direct, Method::multigrid},
                          paper_operator(2, 1e-2));
    }

    void
    expect_inverse_on_patchy_box(const unsigned int dim, const unsigned int degree)
    {
      const Overrides box = {
        {"Dimension", std::to_string(dim)},
        {"Domain/Cells", dim == 3 ? "2, 1, 2" : (dim == 2 ? "5, 4" : "19")},
        {"Domain/Upper corner", "7"},
        {"Domain/Periodic", "x"},
        {"Discretization/Degree", std::to_string(degree)}};
      SCOPED_TRACE(description(box));
      // The first has a pair of complex roots, and the second a real one.
      for (const OperatorPolynomial &p :
           {paper_operator(2, 1e-3), OperatorPolynomial({1, 0.05})})
        expect_inverse_on(*patchy_space(box), {1.5}, {Method::cartesian}, p);
    }

    TEST(Cartesian, AgreesWithTheTrilinosMatrices)
    {
      for (unsigned int dim = 1; dim <= 3; ++dim)
        expect_inverse_on_patchy_box(dim, 4 - dim);
    }

    TEST(Cartesian, JumpsAndMomentsAreThoseOfTheQuadrature)
    {
      for (const char *dim : {"1", "2", "3"})
        {
          const auto space = patchy_space(
            {{"Dimension", dim}, {"Domain/Cells", "3"}, {"Domain/Periodic", "x"}});
          const auto u = random_values(*space, 1);
          ASSERT_TRUE(space->brick_widths);
          const DofMoments moments = moments_of(*space, u);
          EXPECT_LT(relative_distance(coefficients_of(*space, moments), u), 1e-14);
          const auto by_lines = space->face_jumps(u, ShapeData::values_and_gradients);

          space->brick_widths.reset();
          EXPECT_LT(relative_distance(moments, moments_of(*space, u)), 1e-13);
          const auto by_points = space->face_jumps(u, ShapeData::values_and_gradients);
          for (std::size_t cell = 0; cell < by_points.size(); ++cell)
            for (const auto part : {&CellJumps::area,
                                    &CellJumps::value_squared,
                                    &CellJumps::normal_derivative_squared})
              EXPECT_NEAR(by_lines[cell].*part / by_points[cell].*part, 1, 1e-11) << dim;
        }
    }

    TEST(CartesianStudy, ItAgreesAtEveryDegree)
    {
      for (unsigned int degree = 1; degree <= Element::highest_offered_degree; ++degree)
        for (unsigned int dim = 1; dim <= (degree <= 4 ? 3 : 2); ++dim)
          expect_inverse_on_patchy_box(dim, degree);
    }

    TEST(AnyMesh, AllBackEndsHeedAWall)
    {
      const auto space = patchy_space(round_shape("ball", 2, 3));
      const Form hinged{2, {{0, Wall::hinged}}};
      expect_inverse_on(*space,
                        hinged,
                        {Method::direct, Method::matrix_free, Method::multigrid},
                        paper_operator(2, 1e-2));
    }

    TEST(DirectStudy, ItsFactorsDoNotGrowWithTheDegree)
    {
      // With one whole cell between two patches, degree 6 would have over 600 entries an
      // unknown.
      for (const auto &[degree, refinements] : {std::pair(2, "4"), std::pair(6, "3")})
        {
          const auto space = space_of(
            with(round_shape("ball", 2, degree), {{"Domain/Refinements", refinements}}));
          EXPECT_LT(
            EliminationTree(*space, CellBlockRows(*space, {1}).cells).n_factor_entries,
            160 * space->n_dofs());
        }
    }

    unsigned int
    iterations_of(const Overrides &problem, const Method method, const double penalty)
    {
      const auto space   = space_of(problem);
      const auto backend = backend_of(*space, method, {penalty});
      Field      solution;
      backend->invert(paper_operator(2, 0.05))
        ->solve(
          {{backend->projection_of(random_values<DofMoments>(*space, 3)), solution}});
      return backend->effort.most_iterations;
    }

    TEST(MultigridStudy, IterationsOnABallGrowByHalfAtMost)
    {
      const auto iterations =
        [](const unsigned int degree, const char *refinements, const char *radius) {
          return iterations_of(
            with(round_shape("ball", 3, degree),
                 {{"Domain/Refinements", refinements}, {"Domain/Radius", radius}}),
            Method::multigrid,
            1);
        };
      const unsigned int first = iterations(2, "1", "6");
      EXPECT_LT(first, 25U);
      for (const unsigned int other : {iterations(4, "1", "6"),
                                       iterations(6, "1", "6"),
                                       iterations(2, "2", "6"),
                                       iterations(2, "2", "12")})
        EXPECT_LE(other, 1.5 * first);
    }

    TEST(MatrixFreeStudy, IterationsDoNotGrowWithTheDomain)
    {
      const auto iterations = [](const char *cells) {
        return iterations_of({{"Domain/Cells", cells}, {"Domain/Upper corner", cells}},
                             Method::matrix_free,
                             0);
      };
      EXPECT_LE(iterations("128"), 1.2 * iterations("48"));
    }
  } // namespace
} // namespace savdg::internal
