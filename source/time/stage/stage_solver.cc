#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/time/energy/energy_balance.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/stage/coupled_systems.h>
#include <savdg/time/stage/inexact_stage.h>
#include <savdg/time/stage/stage_solver.h>

namespace savdg::internal
{
  namespace
  {
    /** The square root that r stands for. Throws a ShiftTooSmall if there is none. */
    double
    root_of(const double integral, const double shift)
    {
      if (integral + shift <= 0)
        throw ShiftTooSmall("the integral of the potential plunges to " +
                              rounded_text(integral) + " within one step",
                            integral);
      return std::sqrt(integral + shift);
    }
  } // namespace

  StageSolver::StageSolver(FlowOperators &operators)
    : operators(operators)
    , base_storage(Flow::n_fields)
    , rhs_storage(Flow::n_fields)
    , gradient_storage(Flow::n_fields)
    , solution_storage(Flow::n_fields)
  {
  }

  StageSystem
  StageSolver::system_of(const Stage    &stage,
                         const Levels   &v,
                         const SavSplit &split,
                         const double    r_by_time)
  {
    const Flow &flow = operators.flow;
    const Mix   time = stage.solution();
    StageSystem system{stage.tau, split.stabilization, v.r(stage.base) + r_by_time, {}};
    for (std::size_t i = 0; i < v.n_fields(); ++i)
      {
        const FieldLevels field = v.field(i);
        const Field      &u0 = field.combine(stage.base, &FieldState::u, base_storage[i]);
        Field            &rhs = rhs_storage[i];
        if (Field storage; flow.forcing.is_active())
          rhs = u0 + stage.tau * field.combine(time, &FieldState::force, storage);

        // Boundary data make q = L u - lift, and so add G kappa L^T lift to the source.
        if (flow.forcing.has_lift())
          rhs += stage.tau * flow.equation.mobility(0) *
                 operators.energy.quadratic[i].pull_of_lift(field, time);
        system.fields.push_back(
          {&u0, flow.forcing.is_active() ? &rhs : &u0, {1, &gradient_storage[i]}});
      }
    return system;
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
    if (is_hybrid && !operators.backend.iterates)
      return solve_hybrid(system, root);

    // A division passes a NaN on to u, but an iteration would fail with a message that
    // misleads.
    double own_square = 0;
    for (const Field &gradient : gradient_storage)
      own_square += gradient.squared_norm();
    const auto [integral, square] =
      sum_over_ranks(std::array{root.own_integral, own_square}, operators.space.comm);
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
    constexpr double least_share_of_y = 1e-3;
    const double     share_of_y       = stage.tau * operators.flow.equation.mobility(0) *
                              std::sqrt(square / v[1].u_squared);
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

  StageSolver::Solution
  StageSolver::solve_at(ImplicitSolver &implicit,
                        const SavSplit &split,
                        StageSystem    &system)
  {
    // Formula 1 with the r of this stage in place of the root, so that r b = Pi Phi'(u*)
    // and u = u*. That r solves r - r0 = (Phi'(u*), u* - u0)/(2 r).
    const double discriminant =
      system.r0 * system.r0 + 2 * implicit.change_of_nonlinear_part();
    const double r = (system.r0 + root_of(discriminant - split.shift, split.shift)) / 2;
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
        const auto &[u0, rhs, b] = fields[i];
        const auto &[x, y]       = solution.u.emplace_back(
          operators.fields[i].resolvent(tau, s, *rhs, b, allowed_residuals));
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
    const Equation &equation = operators.flow.equation;
    Assert(equation.has_paper_form() && system.fields.size() == 1,
           dealii::ExcInternalError());
    const auto &[u0, rhs, b] = system.fields[0];

    // Divided by 1 + tau S, a stage with a stabilization is one without.
    const double tau           = system.tau * equation.mobility(0),
                 c             = 1 / (1 + tau * system.stabilization),
                 sigma         = c * tau * equation.kappa();
    const OperatorPolynomial l = equation.l();
    const CoupledSystem      coupled{operators.backend,
                                operators.fields[0].resolvent.inverse(l * l * sigma + 1),
                                operators.space.comm,
                                l,
                                sigma,
                                c * tau,
                                b.factor * *b.u,
                                c * *rhs,
                                *u0,
                                system.r0};
    Field                   &u = solution_storage[0];
    return {internal::solve_coupled(operators.flow.solver, coupled, u),
            {{{{1, &u}, {0, &u}}}}};
  }

  double
  StageSolver::change_of_r_by_time(const Stage    &stage,
                                   const Levels   &v,
                                   const SavSplit &split)
  {
    // The scheme's own difference in time has its order, and sees a jump too.
    double                change = 0;
    std::optional<double> first;
    for (const auto &[age, weight] : (stage.solution() - stage.base).terms)
      {
        const double r =
          root_of(operators.energy.nonlinear_value(
                    {v, stage.extrapolation, level(age), split.stabilization}),
                  split.shift);
        first = first.value_or(r);
        change += weight * (r - *first);
      }
    return change;
  }

  StageResult
  StageSolver::advance(const Stage    &stage,
                       const Levels   &v,
                       const double    t,
                       const SavSplit &split)
  {
    const Flow &flow = operators.flow;
    Level      &next = v[0];
    operators.set_time(next, t);
    const double r_by_time =
      flow.energy_changes() ? change_of_r_by_time(stage, v, split) : 0;
    StageSystem  system = system_of(stage, v, split, r_by_time);
    Solution     solution;
    unsigned int n_iterations = 0;
    if (stage.first_guess)
      {
        ImplicitSolver implicit(
          operators, stage, v, system, gradient_storage, implicit_storage);
        implicit.find_u();
        solution     = solve_at(implicit, split, system);
        n_iterations = implicit.n_iterations;
      }
    else
      solution = solve_extrapolated(stage, v, split, system);

    // The new level lies on the line from the base through the solution.
    const double w = 1 / stage.implicitness;
    next.r         = w * solution.r + (1 - w) * v.r(stage.base);
    Eigen::VectorXd distances_squared(v.n_fields());
    for (Eigen::Index i = 0; i < distances_squared.size(); ++i)
      {
        const Eigen::VectorXd &u0 = system.fields[i].u0->entries;
        Eigen::VectorXd       &u  = next.fields[i].u.entries;
        resize_on_large_pages(u, u0.size());
        distances_squared[i] = vector_kernels().extrapolate(solution.u[i][0].array(),
                                                            solution.u[i][1].array(),
                                                            u0.data(),
                                                            w,
                                                            u0.size(),
                                                            u.data());
        if (const std::optional<Conservation> &conservation =
              operators.fields[i].conservation)
          conservation->set_mass(stage, v.field(i), flow.forcing.is_active());
      }

    // An r that is not finite comes from Phi'(u*), unless u has grown beyond all bounds.
    operators.energy.require_finite(
      next.r, {v, stage.extrapolation, level(0), split.stabilization});
    return {std::move(system), r_by_time, distances_squared / (w * w), n_iterations};
  }

  Eigen::VectorXd
  StageSolver::complete(const Stage                       &stage,
                        const Levels                      &v,
                        const SavSplit                    &split,
                        const DiscreteEnergy::FurtherSums &further)
  {
    Level          &next = v[0];
    Eigen::VectorXd sums = operators.complete(next, split, further);
    inexact_stage::note_error(operators, stage, v);

    // r needs its root with the S that it has between the steps too.
    const double more_s =
      std::max(0., operators.flow.splitting.stabilization - split.stabilization);
    root_of(next.potential_energy - more_s / 2 * next.u_squared - split.shift,
            split.shift);
    return sums;
  }

  void
  StageSolver::solve(const Stage    &stage,
                     const Levels   &v,
                     const double    t,
                     const SavSplit &split)
  {
    advance(stage, v, t, split);
    complete(stage, v, split, {});
  }

  StageReport
  StageSolver::take(const Stage     &stage,
                    const EnergyLaw &law,
                    const Levels    &v,
                    const double     t,
                    const SavSplit  &split,
                    const bool       may_relax)
  {
    const StageResult   result = advance(stage, v, t, split);
    const EnergyBalance balance(
      v, stage, law, result.r_by_time, complete(stage, v, split, [&] {
        return EnergyBalance::own_shares(operators, v, stage, law, result);
      }));
    v[0].modified_energy = balance.after;
    if (may_relax && (operators.flow.time.relaxation || stage.first_guess))
      relax_r(operators, v, stage, law, balance);
    return {balance.defect(),
            result.n_iterations,
            balance.speed_error,
            balance.speed_error_doubt,
            balance.speed};
  }
} // namespace savdg::internal
