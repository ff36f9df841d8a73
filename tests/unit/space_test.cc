#include <savdg/space/form/line_blocks.h>
#include <savdg/space/form/matrices.h>
#include <savdg/space/shape_table.h>

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    /** The paper's A(w, v) for the functions with these moments. */
    double
    form_value(const Space      &space,
               const double      a,
               const double      penalty,
               const DofMoments &w,
               const DofMoments &v)
    {
      const auto backend = backend_of(space, Method::cg, {penalty});
      return inner(backend->apply(l_of(a), backend->projection_of(w)),
                   backend->projection_of(v));
    }

    template <typename A, typename B, typename = void>
    constexpr bool can_add = false;
    template <typename A, typename B>
    constexpr bool
      can_add<A, B, std::void_t<decltype(std::declval<A>() + std::declval<B>())>> = true;

    static_assert(can_add<Field, Field> && !can_add<Field, CellCoefficients> &&
                  !can_add<DofCoefficients, DofMoments> &&
                  !can_add<DofCoefficients, Field> && !can_add<Field, Eigen::VectorXd>);
    static_assert(!std::is_assignable_v<CellCoefficients &, DofCoefficients> &&
                  !std::is_assignable_v<DofCoefficients &, decltype(2 * Field())> &&
                  !std::is_convertible_v<Eigen::VectorXd, Field>);

    TEST(Form, IsSymmetric)
    {
      for (const char *dim : {"1", "2", "3"})
        for (const char *element : {"DGQ", "DGP"})
          for (const char *cells : {"1", "2", "3"})
            {
              const Overrides box   = {{"Dimension", dim},
                                       {"Discretization/Element", element},
                                       {"Domain/Cells", cells},
                                       {"Domain/Periodic", "x"},
                                       {"Domain/Upper corner", "3"}};
              const auto      space = space_of(box);

              const auto w       = random_values<DofMoments>(*space, 1),
                         v       = random_values<DofMoments>(*space, 2);
              const double forth = form_value(*space, 2, 0.5, w, v);
              EXPECT_NEAR(
                form_value(*space, 2, 0.5, v, w), forth, 1e-11 * std::abs(forth))
                << description(box);
            }
    }

    TEST(Form, IsTheDirichletFormOnSmoothFunctions)
    {
      const auto space =
        space_of({{"Domain/Upper corner", "1, 2"}, {"Domain/Cells", "3, 2"}});
      const DofMoments w = moments_of(*space, function_of("x^2*y"));
      // The integrals of 4 x^2 y^2 + x^4, and of x^4 y^2.
      EXPECT_NEAR(form_value(*space, 3, 1, w, w), 32. / 9 + 2. / 5 - 1.5 * 8 / 15, 1e-11);
    }

    TEST(Form, HasOnlyThePenaltyOnAStep)
    {
      const auto       space = space_of({{"Domain/Upper corner", "2, 3"},
                                         {"Domain/Cells", "4, 2"},
                                         {"Domain/Periodic", "x"}});
      const DofMoments w     = moments_of(*space, function_of("x < 1"));
      // Two jumps of length 3, one across the periodic side, with h = 1/2.
      EXPECT_NEAR(form_value(*space, 0, 0.7, w, w), 0.7 * 9 / 0.5 * 6, 1e-11);
      EXPECT_NEAR(form_value(*space, 0, 0, w, w), 0, 1e-11);
    }

    TEST(Form, HasTheLineBlocksWorkedOutByHand)
    {
      // For the shape functions 1 and sqrt(3) (2x - 1) on cells of width 1.
      const LineBlocks blocks = assemble_line_blocks(1, 1, 0);
      const double     root   = std::sqrt(3);
      EXPECT_LT(blocks.own.norm(), 1e-13);
      EXPECT_LT((blocks.next - Eigen::Matrix2d{{0, -root}, {root, -6}}).norm(), 1e-13);
    }

    TEST(Form, HasADiagonalMassMatrixOnABox)
    {
      const auto space =
        space_of({{"Domain/Upper corner", "3, 1"}, {"Domain/Cells", "2, 4"}});
      Matrices matrices;
      space->assemble({}, matrices);
      EXPECT_EQ(matrices.mass.n_nonzero_elements(), space->n_dofs());
      for_each_entry(
        matrices.mass, 0, space->n_owned_dofs(), [](long, long, const double value) {
          EXPECT_NEAR(value, 1.5 / 4, 1e-14);
        });
    }

    TEST(JumpRatio, OfAStepIsKnown)
    {
      // Three faces, of which one has a jump of 2; the standard deviation is 1.
      const auto space = space_of(
        {{"Dimension", "1"}, {"Domain/Upper corner", "4"}, {"Domain/Cells", "4"}});
      const auto ratio_of = [&](const char *text) {
        return jump_ratio(*space,
                          coefficients_of(*space, moments_of(*space, function_of(text))));
      };
      EXPECT_NEAR(ratio_of("5 + sign(x - 2)"), std::sqrt(4. / 3), 1e-12);
      EXPECT_LT(ratio_of("5"), 1e-6);
    }

    void
    expect_plain_quadrature(const Potential &potential, const bool has_equal_cells)
    {
      constexpr double       s = 0.7;
      const GuardedPotential guarded(potential);
      for (unsigned int dim = 1; dim <= 3; ++dim)
        for (unsigned int degree = 1;
             degree <= (dim < 3 ? Element::highest_offered_degree : 3);
             ++degree)
          for (const char *element : {"DGQ", "DGP"})
            {
              const auto space =
                space_of({{"Dimension", std::to_string(dim)},
                          {"Discretization/Element", element},
                          {"Discretization/Degree", std::to_string(degree)},
                          {"Domain/Cells", "3"}});
              const DofCoefficients u       = 1. / degree * random_values(*space, 1),
                                    earlier = 1. / degree * random_values(*space, 2);
              const DofCoefficients ahead   = 1.5 * u - 0.5 * earlier;

              const Eigen::MatrixXd shape_values =
                space->element.values_at(space->element.nonlinear_rule());
              double           integral = 0;
              const DofMoments expected = moments_of(
                *space, [&](const CellPoints &points, Eigen::VectorXd &values) {
                  values = shape_values * space->on_cell(ahead, points.cell);
                  integral += points.weights.dot(values.unaryExpr(
                    [&](const double v) { return potential.value(v) - s / 2 * v * v; }));
                  values = values.unaryExpr(
                    [&](const double v) { return potential.derivative(v) - s * v; });
                });

              CellLayout layout = CellLayout::of_dofs(*space);
              if (has_equal_cells)
                layout.bricks = {
                  {space->measure / static_cast<double>(space->n_cells), 1, 1},
                  {},
                  {},
                  {}};
              CellMoments moments = CellMoments::zero(u.size());
              EXPECT_NEAR(
                NonlinearTerm(*space, layout, guarded)
                  .integrate({{1.5, u.entries.data()}, {-0.5, earlier.entries.data()}},
                             0,
                             s,
                             moments.entries.data())
                  .potential,
                integral,
                1e-11 * std::abs(integral));
              EXPECT_LT(relative_distance(DofMoments(moments.entries), expected), 1e-12)
                << dim << "D " << element << degree;
            }
    }

    TEST(NonlinearTerm, AgreesWithPlainQuadrature)
    {
      for (const bool has_equal_cells : {false, true})
        {
          expect_plain_quadrature(*polynomial({0.5, 0.1, -0.3, 0.2, 0.25}),
                                  has_equal_cells);
          expect_plain_quadrature(*polynomial({0.5, 0.1, -0.3, 0.2, 0.25, 0, 0.01}),
                                  has_equal_cells);
        }
    }

    TEST(Noise, IsUniformAndTheSameOnAnyNumberOfRanks)
    {
      const Overrides  noise({{"Domain/Cells", "40, 30"},
                              {"Domain/Upper corner", "1"},
                              {"Discretization/Degree", "1"},
                              {"Initial condition/Noise amplitude", "0.3"}});
      const Statistics shared =
        SilentRun(noise, MPI_COMM_WORLD).stepper().history.report();
      const Statistics alone = SilentRun(noise, MPI_COMM_SELF).stepper().history.report();
      EXPECT_NEAR(shared.u_mean, alone.u_mean, 1e-15);
      EXPECT_NEAR(shared.free_energy, alone.free_energy, 1e-10 * alone.free_energy);

      // Within four standard errors of 1200 draws.
      EXPECT_NEAR(shared.u_mean, 0, 4 * 0.3 / std::sqrt(3 * 1200));
      EXPECT_NEAR(shared.u_l2 * shared.u_l2, 0.03, 4 * 0.027 / std::sqrt(1200));
    }

    TEST(ShapeTable, AgreesWithTheWholeMatrix)
    {
      Dice dice(1);
      for (const Element &element : {Element{1, Family::dgq, 8},
                                     Element{2, Family::dgq, 8},
                                     Element{3, Family::dgq, 3},
                                     Element{3, Family::dgp, 3}})
        {
          const Eigen::MatrixXd whole = element.values_at(element.nonlinear_rule());
          const ShapeTable      table(element, element.nonlinear_rule());
          const Eigen::VectorXd u = Eigen::VectorXd::NullaryExpr(
                                  whole.cols(), [&] { return dice.real(); }),
                                values = Eigen::VectorXd::NullaryExpr(
                                  whole.rows(), [&] { return dice.real(); });
          EXPECT_TRUE(table.to_points(u).isApprox(whole * u, 1e-13));
          EXPECT_TRUE(
            table.to_moments(values).isApprox(whole.transpose() * values, 1e-13));
        }
    }
  } // namespace
} // namespace savdg::internal
