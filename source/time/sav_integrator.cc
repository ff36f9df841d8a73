// Taking a step. sav_state.cc has the keeping of the levels, and stage_solver.cc the
// formulas.

#include <savdg/base/collective.h>
#include <savdg/time/sav_integrator.h>

namespace savdg::internal
{
  namespace
  {
    const TimeScheme &
    backward_euler()
    {
      return *all_schemes().at(Scheme::euler).scheme;
    }
  } // namespace

  void
  SavIntegrator::attempt(const Step &step)
  {
    Assert(levels[1].cells != nullptr,
           dealii::ExcMessage("start() or restore() must come first."));
    Assert(step.size > 0, dealii::ExcLowerRangeType<double>(step.size, 0));
    attempted           = {{now.step + 1, step.end_time, step.size}, remembered};
    levels[0].step_size = step.size;

    if (!scheme.damps_stiff_modes() &&
        now.step < remembered.restart_step + flow.time.damped_steps)
      attempt_damped(step);
    else
      attempt_undamped(step);
  }

  void
  SavIntegrator::accept()
  {
    Assert(attempted.clock.step == now.step + 1,
           dealii::ExcMessage("attempt() must come first."));
    std::rotate(levels.rbegin(), levels.rbegin() + 1, levels.rend());
    now        = attempted.clock;
    remembered = attempted.memory;
    defect     = attempted.defect;
  }

  double
  SavIntegrator::take_stage(const Stage     &stage,
                            const EnergyLaw &law,
                            const Levels    &v,
                            const double     end_time)
  {
    attempted.has_extrapolated         = !stage.extrapolation.is_one_level();
    const EnergyBalance::Budget budget = stage_solver.solve(stage, v, end_time);
    return stage_solver.balance.close(v, law, budget, flow.time.relaxation);
  }

  void
  SavIntegrator::attempt_damped(const Step &step)
  {
    const Stage half = backward_euler().stage({step.size / 2});
    Level       middle;
    attempted.defect = take_stage(
      half, implicit_law(half), {{&middle, &levels[1]}}, now.time + step.size / 2);
    attempted.defect +=
      take_stage(half, implicit_law(half), {{levels.data(), &middle}}, step.end_time);
  }

  void
  SavIntegrator::attempt_undamped(const Step &step)
  {
    const Levels    v     = all_levels();
    const StepSizes dt    = step_sizes(step.size);
    const Stage     stage = scheme.stage(dt);
    if (uses_own_energy(attempted.memory))
      {
        attempted.defect     = take_stage(stage, scheme.law(dt), v, step.end_time);
        const bool is_proven = scheme.stability() == TimeScheme::Stability::any_steps ||
                               now.step == 0 || step.size == now.step_size;
        if (is_proven || !has_risen_above(v[1].modified_energy))
          return;
        attempted.memory.has_varied_step = true;
      }

    // The energy is now the plain W, which only backward Euler is proven not to raise.
    attempted.defect = take_stage(stage, implicit_law(stage), v, step.end_time);
    if (attempted.has_extrapolated && has_risen_above(v[1].energy()))
      {
        const Stage first_order = backward_euler().stage(dt);
        attempted.defect =
          take_stage(first_order, implicit_law(first_order), v, step.end_time);
      }

    // The scheme's own energy ran half a step ahead of W, so its last value stands for a
    // while.
    if (attempted.memory.has_varied_step && !flow.forcing.is_active())
      v[0].modified_energy = std::min(v[0].modified_energy, v[1].modified_energy);
  }

  void
  SavIntegrator::prepare(const double dt)
  {
    backend.prepare(flow.equation.stage_operator(scheme.stage(step_sizes(dt)).tau,
                                                 flow.splitting.stabilization));
  }

  void
  SavIntegrator::settle(const double dt)
  {
    if (scheme.damps_stiff_modes() || now.step == 0)
      return;
    const Stage stage = scheme.stage(step_sizes(dt));
    stage_solver.solve(stage, all_levels(), now.time + dt);
    Field shift = stage.implicitness * (levels[0].u - levels[1].u), smooth_part;

    // Boundary data that change move stiff modes too. That motion is foreseen, and no
    // imbalance.
    if (flow.forcing.depends_on_time &&
        (flow.forcing.normal_derivative || flow.forcing.laplacian_normal_derivative))
      shift -=
        all_levels().combine(stage.extrapolation, &Level::u, smooth_part) - levels[1].u;

    // I - R is O(dt) on smooth modes and 1 on stiff ones, once R is freed of the factor
    // that S gives it.
    const double s     = flow.splitting.stabilization,
                 scale = 1 + stage.tau * s * flow.equation.mobility(0);
    for (unsigned int i = 0; i < 2; ++i)
      {
        backend.solve(flow.equation.stage_operator(stage.tau, s), {{shift, smooth_part}});
        shift -= scale * smooth_part;
      }

    for (unsigned int age = 1; age <= history_length(); ++age)
      {
        Level       &known   = levels[age];
        const double r_ratio = known.r_ratio();
        known.u += shift;
        stage_solver.complete(known);
        known.r               = r_ratio * std::sqrt(known.potential_energy);
        known.modified_energy = known.energy();
      }
  }

  StepSizes
  SavIntegrator::step_sizes(const double dt) const
  {
    // Beyond this ratio of two steps BDF2 would magnify the last change of u, not damp
    // it.
    constexpr double greatest_ratio = 2.4;
    StepSizes        sizes          = {dt};
    for (unsigned int age = 1;
         age < history_length() && age <= now.step - remembered.restart_step &&
         sizes.back() <= greatest_ratio * levels[age].step_size;
         ++age)
      sizes.push_back(levels[age].step_size);
    return sizes;
  }

  bool
  SavIntegrator::uses_own_energy(const SchemeMemory &memory) const
  {
    const bool has_equal_steps = flow.time.tolerance == 0 && !memory.has_varied_step;
    return scheme.stability() == TimeScheme::Stability::any_steps ||
           (scheme.stability() == TimeScheme::Stability::equal_steps && has_equal_steps);
  }

  bool
  SavIntegrator::has_risen_above(const double before) const
  {
    constexpr double rounding = 4e-15;
    return !flow.forcing.is_active() &&
           levels[0].modified_energy > before * (1 + rounding);
  }

  Levels
  SavIntegrator::all_levels()
  {
    Levels v;
    for (Level &one : levels)
      v.by_age.push_back(&one);
    return v;
  }

  double
  SavIntegrator::attempted_error() const
  {
    const double dt = attempted.clock.step_size, ratio = step_ratio(step_sizes(dt));
    const Level &next = levels[0], &current = levels[1], &previous = levels[2];
    const auto   squares = sum_over_ranks(
      std::array{(next.u - current.u).squared_norm(),
                 (next.u - current.u - ratio * (current.u - previous.u)).squared_norm()},
      space.comm);
    const double change = std::sqrt(squares[0]), bend = std::sqrt(squares[1]);
    if (change == 0)
      return 0;

    // dt^2/2 u_tt: the error of a first-order step, and so a bound for the others.
    // Without a history, u is taken to change exponentially.
    const double truncation =
      ratio > 0 ? ratio / (1 + ratio) * bend :
                  squares[0] / 2 / std::sqrt(std::max(next.u_squared, current.u_squared));

    // The splitting adds S (u - u*) to the equation.
    return truncation + flow.splitting.stabilization * dt *
                          (attempted.has_extrapolated ? bend : change);
  }

  double
  SavIntegrator::attempted_drift() const
  {
    return std::abs(levels[0].r_ratio() - 1) - std::abs(levels[1].r_ratio() - 1);
  }
} // namespace savdg::internal
