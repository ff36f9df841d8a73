#include <savdg/base/parallel/collective.h>
#include <savdg/model/analysis.h>
#include <savdg/space/shape_table.h>
#include <savdg/time/control/curvature.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    double
    curvature_met(const Stepper &stepper)
    {
      const Space          &space = *stepper.space;
      const DofCoefficients u     = stepper.u();
      const ShapeTable      shapes(space.element, space.element.potential_rule());
      double                least = HUGE_VAL, greatest = -HUGE_VAL;
      for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
        {
          const Eigen::VectorXd values = shapes.to_points(space.on_cell(u, cell));
          least                        = std::min(least, values.minCoeff());
          greatest                     = std::max(greatest, values.maxCoeff());
        }
      least    = -max_over_ranks(-least, space.comm);
      greatest = max_over_ranks(greatest, space.comm);

      double found = 0;
      for (const auto &phi : stepper.flow.system.equations[0].samples)
        for (const double extreme : {least, greatest})
          found =
            std::fmax(found, curvature(*phi, extreme, 1e-7 * std::max(greatest, -least)));

      // Cap S so that moving S u^2/2 out of the potential removes at most half of r^2.
      const Level &present = stepper.history[1];
      return std::min(found,
                      stepper.flow.splitting.stabilization[0].constant +
                        present.potential_energy / present.u_squared);
    }

  } // namespace

  double
  unforeseen_curvature(const Stepper &stepper)
  {
    // A ladder with four rungs to a doubling keeps the matrices few.
    const double foreseen = stepper.flow.splitting.stiffness[0].greatest_curvature,
                 rung     = std::ceil(4 * std::log2(curvature_met(stepper) / foreseen));
    return rung > 0 ? foreseen * std::exp2(rung / 4) : 0;
  }
} // namespace savdg::internal
