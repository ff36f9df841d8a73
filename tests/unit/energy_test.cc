// The discrete energy: its gradient and its Hessian against differences of its value.

#include "helpers/fixtures.h"

namespace savdg::internal
{
  namespace
  {
    TEST(DiscreteEnergy, HasTheGradientAndHessianOfItsValue)
    {
      const Overrides walls     = {{"Model/Boundary data/Walls", "2: clamped; 3: hinged"},
                                   {"Model/Boundary data/Value", "0.1*sin(x)"}};
      const Overrides wetting   = {{"Model/Name", "cahn-hilliard"},
                                   {"Model/Boundary data/Normal derivative", "0.3*cos(x)"}};
      const Overrides logarithm = {
        {"Model/Name", "expression"},
        {"Model/Expression/Potential", "(2 + u)*log(2 + u) + x*u^2"}};
      for (const Overrides &change :
           std::vector<Overrides>{{}, walls, wetting, logarithm})
        {
          SCOPED_TRACE(description(change));
          const SilentRun run(
            with(with(small_problem, {{"Domain/Cells", "3, 2"}}), change));
          FlowOperators &operators = run.stepper().operators;
          const History &history   = run.stepper().history;
          const Field    w         = operators.backends.first().projection_of(
            moments_of(operators.space, function_of("cos(x)*sin(y) + x/9")));

          constexpr double h        = 2e-4;
          const auto       moved_by = [&](const double step) {
            Level moved = history[1];
            moved.fields[0].u += step * w;
            operators.energy.evaluate(moved, history.split);
            return moved;
          };
          const Level  ahead = moved_by(h), behind = moved_by(-h);
          const double slope = (ahead.quadratic_energy + ahead.potential_energy -
                                behind.quadratic_energy - behind.potential_energy) /
                               (2 * h);
          EXPECT_NEAR(inner(operators.energy.gradient(history[1])[0], w),
                      slope,
                      1e-5 * std::abs(slope));

          const Field change_of_gradient =
            0.5 / h *
            (operators.energy.gradient(ahead)[0] - operators.energy.gradient(behind)[0]);
          EXPECT_LT(
            relative_distance(operators.energy.hessian_product(history[1], {w})[0],
                              change_of_gradient),
            1e-5);
        }
    }
  } // namespace
} // namespace savdg::internal
