#include <savdg/base/parallel/collective.h>
#include <savdg/time/stage/inexact_stage.h>

#include <algorithm>

namespace savdg::internal::inexact_stage
{
  bool
  applies(const FlowOperators &operators)
  {
    const Flow                  &flow      = operators.flow;
    const std::vector<Equation> &equations = flow.system.equations;
    return operators.backends.first().iterates && !flow.solver.iteration.tolerance &&
           flow.solver.formulation == Formulation::hybrid && flow.temperature == 0 &&
           std::all_of(equations.begin(), equations.end(), [](const Equation &equation) {
             return equation.mobility.degree() == 0 && !equation.mobility_factor;
           });
  }

  double
  allowed_residual(const FlowOperators &operators, const Level &present)
  {
    // The error of a step is a tenth or a hundredth of that of its u*.
    constexpr double share_of_error = 1e-4;
    // Without a Tolerance nobody has said that fewer digits will do.
    const double most = std::max(1e-8, 1e-3 * operators.flow.time.tolerance);
    return applies(operators) ?
             std::clamp(share_of_error * present.extrapolation_error,
                        present.extrapolation_error > 0 ? IterationSettings::tight : 0,
                        most) :
             0;
  }

  void
  note_error(const FlowOperators &operators, const Stage &stage, const Levels &v)
  {
    v[0].extrapolation_error = 0;
    if (!applies(operators) || stage.first_guess || v[0].u_squared == 0)
      return;
    double square = 0;
    for (std::size_t i = 0; i < v.n_fields(); ++i)
      square += squared_norms(
        {v.field(i).terms_of(stage.solution() - stage.extrapolation)})(0, 0);
    v[0].extrapolation_error =
      std::sqrt(sum_over_ranks(square, operators.space.comm) / v[0].u_squared);
  }

  double
  correct(const FlowOperators &operators,
          const StageSystem   &system,
          std::vector<Field>  &change)
  {
    // Divided by tau G and tested with d = u - u0, the system is linear in the factor of
    // d.

    std::array<double, 3> sums{};
    for (std::size_t i = 0; i < change.size(); ++i)
      {
        const auto &[u0, rhs, b, sigma, push] = system.fields[i];
        const double inertia =
          1 / (sigma * operators.flow.system.equations[i].mobility(0));
        const Field &d = change[i], e_d = operators.energy.quadratic[i].hessian_product(
                                      d, system.stabilization[i]);
        sums[0] += inertia * d.dot(*rhs - *u0) - e_d.dot(*u0);
        sums[1] += inertia * d.squared_norm() + e_d.dot(d);
        sums[2] += b.factor * b.u->dot(d);
      }
    const auto [force, stiffness, b_d] = sum_over_ranks(sums, operators.space.comm);
    const double factor =
      stiffness > 0 ? (force - system.r0 * b_d) / (stiffness + b_d * b_d / 2) : 1;
    for (Field &d : change)
      d.entries *= factor;
    return system.r0 + factor * b_d / 2;
  }
} // namespace savdg::internal::inexact_stage
