// The ways in which a StageSolver finds b, and then r and u.

#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/stage/coupled_systems.h>
#include <savdg/time/stage/inexact_stage.h>
#include <savdg/time/stage/stage_solver.h>

namespace savdg::internal
{
  namespace
  {
    double
    own_square_of(const std::vector<Field> &fields)
    {
      double sum = 0;
      for (const Field &field : fields)
        sum += field.squared_norm();
      return sum;
    }
  } // namespace

  double
  StageSolver::root_of(const double integral, const double shift)
  {
    if (integral + shift <= 0)
      throw ShiftTooSmall("the integral of the potential plunges to " +
                            rounded_text(integral) + " within one step",
                          integral);
    return std::sqrt(integral + shift);
  }

  StageSolver::Solution
  StageSolver::solve_extrapolated(const Stage    &stage,
                                  const Levels   &v,
                                  const SavSplit &split,
                                  StageSystem    &system)
  {
    DiscreteEnergy                &energy = operators.energy;
    const DiscreteEnergy::Argument at{
      v, stage.extrapolation, stage.solution(), split.stabilization};

    // Formula 1: b = Pi Phi'(u*) / sqrt(integral of Phi(u*) + B)
    const Root root{energy.own_nonlinear_gradient(at, gradient_storage),
                    [&](const double integral) {
                      energy.require_finite(integral, at);
                      return root_of(integral, split.shift);
                    }};
    const bool is_hybrid = operators.flow.solver.formulation == Formulation::hybrid;
    if (is_hybrid && !operators.backends.first().iterates)
      return solve_hybrid(system, root);

    // A division passes a NaN on to u, but an iteration would fail with a message that
    // misleads.

    const auto [integral, square] =
      sum_over_ranks(std::array{root.own_integral, own_square_of(gradient_storage)},
                     operators.space.comm);
    const double divisor = root.of(integral);
    energy.require_finite(square, at);
    if (!is_hybrid)
      {
        system.fields[0].b.factor = 1 / divisor;
        return solve_coupled(system);
      }

    const double allowed = inexact_stage::allowed_residual(operators, v[1]);
    if (allowed == 0)
      return solve_hybrid(system, root);

    // y adds only a small part to u, and so needs fewer digits than x.
    constexpr double least_share_of_y  = 1e-3;
    double           greatest_mobility = 0;
    for (const Equation &equation : operators.flow.system.equations)
      greatest_mobility = std::max(greatest_mobility, equation.mobility(0));
    const double share_of_y =
      stage.tau * greatest_mobility * std::sqrt(square / v[1].u_squared);
    Solution solution = solve_hybrid(
      system, root, {allowed, allowed / std::clamp(share_of_y, least_share_of_y, 1.)});
    for (std::size_t i = 0; i < solution.u.size(); ++i)
      {
        const auto [x, y]   = solution.u[i];
        solution_storage[i] = *x.u - *system.fields[i].u0 + y.factor * *y.u;
        solution.u[i]       = {{{1, system.fields[i].u0}, {1, &solution_storage[i]}}};
      }
    solution.r = inexact_stage::correct(operators, system, solution_storage);
    return solution;
  }

  double
  StageSolver::implicit_r(const StageSystem                               &system,
                          const SavSplit                                  &split,
                          const std::function<const Field &(std::size_t)> &u) const
  {
    // Formula 1 takes the r of this stage in place of the root, so that r b = Pi Phi'(u*)
    // and u = u*. That r solves r - r0 = (Phi'(u*), u* - u0)/(2 r).
    double change = 0;
    for (std::size_t i = 0; i < system.fields.size(); ++i)
      change += gradient_storage[i].dot(u(i) - *system.fields[i].u0);
    const double discriminant =
      system.r0 * system.r0 + 2 * sum_over_ranks(change, operators.space.comm);
    return (system.r0 + root_of(discriminant - split.shift, split.shift)) / 2;
  }

  StageSolver::Solution
  StageSolver::solve_with(MobilitySolver &mobility,
                          const Stage    &stage,
                          const Levels   &v,
                          const SavSplit &split,
                          StageSystem    &system)
  {
    double divisor = 0;
    if (stage.first_guess)
      {
        mobility.solve_implicit_stage();
        divisor = implicit_r(system, split, [&](const std::size_t i) -> const Field & {
          return mobility.u(i);
        });
      }
    else
      {
        const DiscreteEnergy::Argument at{
          v, stage.extrapolation, stage.solution(), split.stabilization};
        const double own_integral =
          operators.energy.own_nonlinear_gradient(at, gradient_storage);
        const auto [integral, square] =
          sum_over_ranks(std::array{own_integral, own_square_of(gradient_storage)},
                         operators.space.comm);
        operators.energy.require_finite(integral + square, at);
        divisor = root_of(integral, split.shift);
        stage.solves_for_mobility ? mobility.solve_linear_stage(divisor) :
                                    mobility.extrapolate(divisor);
      }
    mobility.add_pushes(rhs_storage);
    return solve_hybrid(system, {0, [divisor](double) { return divisor; }});
  }

  StageSolver::Solution
  StageSolver::solve_at(ImplicitSolver &implicit,
                        const SavSplit &split,
                        StageSystem    &system)
  {
    const double r = implicit_r(
      system, split, [&](const std::size_t i) -> const Field & { return implicit.u(i); });
    if (implicit.has_own_resolvent() &&
        operators.flow.solver.formulation == Formulation::hybrid)
      return solve_hybrid(system, {0, [r](double) { return r; }});
    for (StageSystem::OfField &field : system.fields)
      field.b.factor = 1 / r;
    if (implicit.has_own_resolvent())
      return solve_coupled(system);

    Solution solution{implicit.solve_linear_stage(r), {}};
    for (std::size_t i = 0; i < system.fields.size(); ++i)
      solution.u.push_back({{{1, &implicit.u(i)}, {0, &implicit.u(i)}}});
    return solution;
  }

  StageSolver::Solution
  StageSolver::solve_hybrid(StageSystem                 &system,
                            const Root                  &root,
                            const std::array<double, 2> &allowed_residuals)
  {
    auto &[tau, s, r0, fields] = system;
    Solution              solution{};
    std::array<double, 3> sums = {0, 0, root.own_integral};
    for (std::size_t i = 0; i < fields.size(); ++i)
      {
        // Formula 2: x = R (u0 + tau f) and y = R G b, with R = (I + tau G (E + S))^-1
        const auto &[u0, rhs, b, sigma, push] = fields[i];
        auto &[x, y]                          = solution.u.emplace_back(
          operators.fields[i].resolvent(sigma, s[i], *rhs, b, allowed_residuals));
        y.factor *= sigma / tau;
        const auto [b_x, b_y] = vector_kernels().stage_products(
          b.array(), x.array(), y.array(), u0->entries.data(), u0->size());
        sums[0] += b_x;
        sums[1] += b_y;
      }

    // Up to here b and y have lacked the division by the root.
    sums               = sum_over_ranks(sums, operators.space.comm);
    const double scale = 1 / root.of(sums[2]), b_x = scale * sums[0],
                 b_y = scale * scale * sums[1];
    for (StageSystem::OfField &field : fields)
      field.b.factor = scale;

    // Formula 3: r = (r0 + (b, x - u0)/2) / (1 + tau (b, y)/2)
    solution.r = (r0 + b_x / 2) / (1 + tau * b_y / 2);

    // Formula 4: u = x - tau r y
    for (auto &[x, y] : solution.u)
      y = -tau * solution.r * scale * y;
    return solution;
  }

  StageSolver::Solution
  StageSolver::solve_coupled(const StageSystem &system)
  {
    const Equation &equation = operators.flow.system.equations[0];
    Assert(equation.has_paper_form() && system.fields.size() == 1,
           dealii::ExcInternalError());
    const StageSystem::OfField &field = system.fields[0];

    // Divided by 1 + tau S, a stage with a stabilization is one without.
    const double tau           = system.tau * equation.mobility(0),
                 c             = 1 / (1 + tau * system.stabilization[0].constant),
                 sigma         = c * tau * equation.kappa();
    const OperatorPolynomial l = equation.l();
    const CoupledSystem      coupled{operators.backends.first(),
                                operators.fields[0].resolvent.inverse(l * l * sigma + 1),
                                operators.space.comm,
                                l,
                                sigma,
                                c * tau,
                                field.b.factor * *field.b.u,
                                c * *field.rhs,
                                *field.u0,
                                system.r0};
    Field                   &u = solution_storage[0];
    return {internal::solve_coupled(operators.flow.solver, coupled, u),
            {{{{1, &u}, {0, &u}}}}};
  }

} // namespace savdg::internal
