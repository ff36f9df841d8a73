#include <savdg/base/parallel/collective.h>
#include <savdg/time/energy/energy_balance.h>
#include <savdg/time/stage/inexact_stage.h>
#include <savdg/time/stage/stage_solver.h>

namespace savdg::internal
{
  StageSolver::StageSolver(FlowOperators &operators)
    : operators(operators)
    , base_storage(operators.flow.n_fields())
    , rhs_storage(operators.flow.n_fields())
    , gradient_storage(operators.flow.n_fields())
    , solution_storage(operators.flow.n_fields())
    , implicit_storage(operators.flow.n_fields())
    , mobility_storage(operators.flow.n_fields())
  {
  }

  Eigen::VectorXd
  StageSolver::sigmas_of(const Stage &stage, const Levels &v)
  {
    const Flow &flow = operators.flow;
    if (!flow.system.has_varying_mobility())
      return Eigen::VectorXd::Constant(static_cast<Eigen::Index>(v.n_fields()),
                                       stage.tau);

    // Ladders keep the matrices few. An implicit stage has no use for a close one, and
    // steps of many sizes can share its rungs.
    Eigen::VectorXd sigmas = operators.set_mobilities(
      v.cells_of(stage.first_guess.value_or(stage.extrapolation)),
      v.time(stage.solution()));
    const bool shares_rungs =
      stage.first_guess && tau_of_resolvent(operators, stage.tau) != stage.tau;
    const double unit  = shares_rungs ? flow.time.step_size : stage.tau,
                 rungs = shares_rungs ? 1 : 8;
    for (Eigen::Index i = 0; i < sigmas.size(); ++i)
      sigmas[i] =
        flow.system.equations[i].mobility_factor ?
          unit *
            std::exp2(std::ceil(rungs * std::log2(sigmas[i] * stage.tau / unit) - 1e-6) /
                      rungs) :
          stage.tau;
    return sigmas;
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
    const Eigen::VectorXd sigmas = sigmas_of(stage, v);
    for (std::size_t i = 0; i < v.n_fields(); ++i)
      {
        const FieldLevels field = v.field(i);
        const double      sigma = sigmas[static_cast<Eigen::Index>(i)];
        const Field      &u0 = field.combine(stage.base, &FieldState::u, base_storage[i]);
        const Field      *rhs = &u0;
        const auto        add = [&](const double factor, const Field &term) {
          rhs_storage[i] = *rhs + factor * term;
          rhs            = &rhs_storage[i];
        };
        if (Field storage; flow.forcings[i].is_active())
          add(stage.tau, field.combine(time, &FieldState::force, storage));
        if (flow.temperature > 0)
          add(stage.tau, operators.fields[i].noise);

        // Boundary data take their pull from the chemical potential, and so add G times
        // that to the source.
        if (const QuadraticTerm &quadratic = operators.energy.quadratic[i];
            quadratic.has_pull())
          add(sigma * flow.system.equations[i].mobility(0), quadratic.pull(field, time));
        system.fields.push_back({&u0, rhs, {1, &gradient_storage[i]}, sigma});
      }
    return system;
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
    if (flow.system.has_varying_mobility())
      {
        MobilitySolver mobility(
          operators, stage, v, system, gradient_storage, mobility_storage);
        solution     = solve_with(mobility, stage, v, split, system);
        n_iterations = stage.first_guess ? mobility.n_iterations : 0;
      }
    else if (stage.first_guess)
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
        if (const Conservation *conservation = operators.fields[i].conservation)
          conservation->set_mass(stage, v.field(i), flow.forcings[i].is_active());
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
    root_of(
      next.potential_energy -
        next.moved_by(split.stabilization, operators.splitting.stabilization, true) -
        split.shift,
      split.shift);

    return sums;
  }

  StageResult
  StageSolver::solve(const Stage    &stage,
                     const Levels   &v,
                     const double    t,
                     const SavSplit &split)
  {
    StageResult result = advance(stage, v, t, split);
    complete(stage, v, split, {});
    return result;
  }

  double
  StageSolver::mobility_lag(const Stage       &stage,
                            const Levels      &v,
                            const StageSystem &system)
  {
    // If the push has the share theta of sigma G0 mu, its error is theta (I - R) (u -
    // u*).
    Eigen::VectorXd sums =
      Eigen::VectorXd::Zero(static_cast<Eigen::Index>(3 * v.n_fields()));
    Field storage, smooth;
    for (std::size_t i = 0; i < v.n_fields(); ++i)
      if (const StageSystem::OfField &field = system.fields[i]; field.push != nullptr)
        {
          const Field &miss = v.field(i).combine(
                        stage.solution() - stage.extrapolation, &FieldState::u, storage),
                      &mu = mobility_storage.mu[i];
          operators.fields[i].resolvent.apply(
            field.sigma, system.stabilization[i], miss, smooth);
          sums.segment<3>(static_cast<Eigen::Index>(3 * i))
            << (miss - smooth).squared_norm(),
            mu.dot(*field.push), system.tau * mu.dot(mobility_storage.g_mu[i]);
        }
    sum_over_ranks(sums, operators.space.comm);

    double square = 0;
    for (const auto &field : sums.reshaped(3, Eigen::AutoSize).colwise())
      square += field[1] > 0 ?
                  field[0] * std::pow(field[1] / (field[1] + std::abs(field[2])), 2) :
                  0;
    return std::sqrt(square);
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

    // Nothing proves that the push of a varying mobility leaves the dissipation positive.
    // If it does not, the stage iterates. Whatever that leaves is taken from r^2.
    const Flow &flow    = operators.flow;
    const bool  varies  = flow.system.has_varying_mobility(),
               is_split = varies && !stage.first_guess && !stage.solves_for_mobility;
    if (constexpr double negligible = 1e-11;
        is_split && balance.dissipation < -negligible * balance.after)
      {
        Stage solved               = stage;
        solved.solves_for_mobility = true;
        return take(solved, law, v, t, split, may_relax);
      }
    if (varies && balance.dissipation < 0 && flow.temperature == 0)
      pay_with_r(v, law, -balance.dissipation);
    else if (flow.temperature > 0 ||
             (may_relax && (flow.time.relaxation || stage.first_guess)))
      relax_r(operators, v, stage, law, balance);
    return {balance.defect(),
            result.n_iterations,
            balance.speed_error,
            balance.speed_error_doubt,
            balance.speed,
            is_split && flow.time.tolerance > 0 ? mobility_lag(stage, v, result.system) :
                                                  0};
  }

} // namespace savdg::internal
