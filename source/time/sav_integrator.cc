// Taking a step. sav_state.cc has the keeping of the levels, and stage_solver.cc the
// formulas.

#include <savdg/base/collective.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/sav_integrator.h>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    /** A few steps of this order leave an error of order 4. */
    constexpr unsigned int order_of_start = 3;

    /** Nearer to 0 than this share of its integral, the root that r stands for bends too
     * sharply for the steps. An automatic B of a bounded potential leaves a share of 1.
     */
    constexpr double least_room_for_r = 0.125;

    /**
     * Whether a sweep has changed its last level by less than the fourth difference of u
     * over its parts. @p v is as for its last stage.
     */
    bool
    has_converged(const Levels &v, MPI_Comm comm)
    {
      const Mix second = level(5) - 2 * level(4) + level(3),
                third  = second - (level(4) - 2 * level(3) + level(2));
      Eigen::VectorXd squares =
        squared_norms(
          {v.terms_of(level(0) - level(5)), v.terms_of(second), v.terms_of(third)})
          .row(0);
      sum_over_ranks(squares, comm);
      return squares[0] * squares[1] <= squares[2] * squares[2];
    }
  } // namespace

  class SavIntegrator::StabilizationOfStep
  {
  public:
    StabilizationOfStep(SavIntegrator &integrator, const Plan &plan)
      : integrator(integrator)
    {
      integrator.keep_room_for_r(least_room_for_r, plan.stabilization);
      set(plan.stabilization);
    }

    StabilizationOfStep(const StabilizationOfStep &) = delete;

    StabilizationOfStep &
    operator=(const StabilizationOfStep &) = delete;

    ~StabilizationOfStep()
    {
      set(integrator.flow.splitting.stabilization);
    }

  private:
    void
    set(const double value)
    {
      const double change = value - integrator.stage_solver.stabilization();
      if (change == 0)
        return;
      for (Level &one : integrator.levels)
        one.add_stabilization(change);
      integrator.stage_solver.set_stabilization(value);
    }

    SavIntegrator &integrator;
  };

  SavIntegrator::Plan
  SavIntegrator::plan(const Step &step)
  {
    // Rough initial data would spoil a formula of high order, so it starts without them.
    const std::uint64_t n_steps     = now.step - remembered.restart_step;
    const bool          needs_start = !step.order && scheme.order() > 2;
    const auto          n_usable =
      std::min<std::uint64_t>(history_length(), n_steps + (needs_start ? 0 : 1));

    // Beyond this ratio of two steps BDF2 would magnify the last change of u, not damp
    // it. So a level that is too near the next one is passed over.
    constexpr double greatest_ratio = 2.4;
    Levels           v{{levels.data(), &levels[1]}};
    StepSizes        dt  = {step.size};
    double           gap = 0;
    for (unsigned int age = 2; age <= n_usable && levels[age - 1].step_size > 0; ++age)
      if (gap += levels[age - 1].step_size; dt.back() <= greatest_ratio * gap)
        {
          v.by_age.push_back(&levels[age]);
          dt.push_back(std::exchange(gap, 0));
        }

    const auto plan_of = [&](const Plan::Kind kind, const TimeScheme &used) {
      return Plan{kind,
                  used,
                  v,
                  dt,
                  flow.splitting.stabilization_for(used, step.size, step.curvature)};
    };
    if (!scheme.damps_stiff_modes() && n_steps < flow.time.damped_steps)
      return plan_of(Plan::Kind::damped, scheme);
    if (needs_start && dt.size() < scheme.order())
      return plan_of(Plan::Kind::starting, scheme);
    return plan_of(Plan::Kind::regular,
                   step.order ?
                     scheme.limited_to(std::min<std::size_t>(*step.order, dt.size())) :
                     scheme);
  }

  double
  SavIntegrator::Plan::tau() const
  {
    return kind == Kind::starting ? dt[0] / order_of_start : scheme.stage(dt).tau;
  }

  void
  SavIntegrator::attempt(const Step &step)
  {
    Assert(levels[1].cells != nullptr,
           dealii::ExcMessage("start() or restore() must come first."));
    Assert(step.size > 0, dealii::ExcLowerRangeType<double>(step.size, 0));

    // A step that magnifies the integral more is unstable, and a B that large would cost
    // all later energies their digits.
    constexpr double most_growth = 100;
    const double     deepest =
      -most_growth * std::max({flow.splitting.energy_scale,
                               flow.splitting.shift,
                               std::abs(levels[1].potential_energy - shift())});
    for (const Plan chosen = plan(step);;)
      try
        {
          return attempt_with_shift(chosen, step);
        }
      catch (const ShiftTooSmall &shortage)
        {
          if (shortage.integral < deepest)
            throw;
          raise_shift_for(shortage.integral);
        }
  }

  void
  SavIntegrator::attempt_with_shift(const Plan &plan, const Step &step)
  {
    const StabilizationOfStep stabilization(*this, plan);
    attempted        = {{now.step + 1, step.end_time, step.size},
                        remembered,
                        0,
                        std::min<unsigned int>(plan.scheme.order(), plan.dt.size())};
    attempted_levels = plan.v;
    attempted_sizes  = plan.dt;

    if (plan.kind == Plan::Kind::damped)
      attempt_damped(step);
    else if (plan.kind == Plan::Kind::starting)
      attempt_start(plan);
    else
      attempt_regular(plan);
    levels[0].step_size = step.size;
    if (!std::isfinite(levels[0].modified_energy + attempted.defect))
      throw InvalidState("the energy of u is not finite");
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
    last_order = attempted.order;
  }

  double
  SavIntegrator::take_stage(const Stage     &stage,
                            const EnergyLaw &law,
                            const Levels    &v,
                            const double     end_time,
                            const bool       may_relax)
  {
    stage_solver.solve(stage, v, end_time);
    return stage_solver.close(stage, law, v, may_relax && flow.time.relaxation);
  }

  void
  SavIntegrator::attempt_damped(const Step &step)
  {
    const Stage half = scheme_of(Scheme::euler).stage({step.size / 2});
    Level       middle;
    attempted.defect = take_stage(
      half, implicit_law(half), {{&middle, &levels[1]}}, now.time + step.size / 2);
    attempted.defect +=
      take_stage(half, implicit_law(half), {{levels.data(), &middle}}, step.end_time);
  }

  void
  SavIntegrator::attempt_start(const Plan &plan)
  {
    constexpr unsigned int n = order_of_start;
    std::vector<double>    nodes(n + 1);
    std::iota(nodes.begin(), nodes.end(), 0);

    // Each sweep over the n parts gains one order. It corrects Euler's method by the
    // error that it would make on the polynomial P through the sweep before.
    // Waves that decay within a part gain less, and so may need more sweeps.
    constexpr unsigned int most_sweeps = 8;
    std::vector<Level>     sweep(n), last_sweep(n);
    bool                   is_done = false;
    for (unsigned int number = 0; number < most_sweeps && !is_done; ++number)
      {
        std::swap(sweep, last_sweep);
        for (unsigned int part = 0; part < n; ++part)
          {
            Levels v{
              {&sweep[part], part == 0 ? &levels[1] : &sweep[part - 1], &levels[1]}};
            for (Level &earlier : last_sweep)
              v.by_age.push_back(&earlier);

            Stage stage{plan.tau(), level(1), level(1)};
            if (number > 0)
              {
                const Mix change_of_p = level(part + 3) - level(part + 2);
                stage.base =
                  level(1) + change_of_p - Interpolation(nodes, 2, part + 1).slope;
                stage.extrapolation = level(1) + change_of_p;
              }
            const double time = attempted.clock.time - (n - 1 - part) * plan.tau();
            attempted.defect +=
              std::abs(take_stage(stage, implicit_law(stage), v, time, false));
            is_done = part + 1 == n && number + 1 >= n && has_converged(v, space.comm);
          }
      }
    std::swap(levels[0], sweep.back());

    if (has_risen_above(levels[1].energy()))
      {
        attempt_regular({Plan::Kind::regular,
                         scheme.limited_to(plan.dt.size()),
                         plan.v,
                         plan.dt,
                         plan.stabilization});
        attempted.memory.n_redone = remembered.n_redone + 1;
      }
  }

  bool
  SavIntegrator::attempt_with_own_energy(const Plan &plan)
  {
    if (uses_own_energy(attempted.memory) && &plan.scheme != &scheme)
      attempted.memory.has_varied_step = true;
    if (!uses_own_energy(attempted.memory))
      return false;

    attempted.defect = take_stage(
      scheme.stage(plan.dt), scheme.law(plan.dt), plan.v, attempted.clock.time);
    const bool is_proven = scheme.stability() == TimeScheme::Stability::any_steps ||
                           now.step == 0 || plan.dt[0] == now.step_size;
    attempted.memory.has_varied_step =
      !is_proven && has_risen_above(levels[1].modified_energy);
    return !attempted.memory.has_varied_step;
  }

  void
  SavIntegrator::attempt_regular(const Plan &plan)
  {
    if (attempt_with_own_energy(plan))
      return;

    for (;; --attempted.order)
      {
        const Stage stage = plan.scheme.limited_to(attempted.order).stage(plan.dt);
        attempted.defect =
          take_stage(stage, implicit_law(stage), plan.v, attempted.clock.time);
        if (attempted.order == 1 || !has_risen_above(levels[1].energy()))
          break;
        attempted.memory.n_redone = remembered.n_redone + 1;
      }

    // The scheme's own energy ran half a step ahead of W, so its last value stands for a
    // while.
    if (attempted.memory.has_varied_step && !flow.is_driven())
      levels[0].modified_energy =
        std::min(levels[0].modified_energy, levels[1].modified_energy);
  }

  void
  SavIntegrator::prepare(const Step &step)
  {
    const Plan                chosen = plan(step);
    const StabilizationOfStep stabilization(*this, chosen);
    stage_solver.prepare(chosen.tau());
  }

  void
  SavIntegrator::settle(const double dt)
  {
    if (scheme.damps_stiff_modes() || now.step == 0)
      return;

    const Plan                chosen = plan({dt, now.time + dt});
    const StabilizationOfStep stabilization(*this, chosen);
    const Stage               stage = scheme.stage(chosen.dt);
    stage_solver.solve(stage, chosen.v, now.time + dt);
    Field shift = stage.implicitness * (levels[0].u - levels[1].u), smooth_part;

    // Boundary data that change move stiff modes too. That motion is foreseen, and no
    // imbalance.
    if (flow.forcing.depends_on_time &&
        (flow.forcing.has_boundary_data() || flow.forcing.wetting))
      shift -=
        chosen.v.combine(stage.extrapolation, &Level::u, smooth_part) - levels[1].u;

    // I - R is O(dt) on smooth modes and 1 on stiff ones, once R is freed of the factor
    // that S gives it.
    const double s     = stage_solver.stabilization(),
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
        keep_room_for_r(0, s);
        known.r               = r_ratio * std::sqrt(known.potential_energy);
        known.modified_energy = known.energy();
      }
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
    return !flow.is_driven() && levels[0].modified_energy > before * (1 + rounding);
  }

  Levels
  SavIntegrator::all_levels()
  {
    Levels v;
    for (Level &one : levels)
      v.by_age.push_back(&one);
    return v;
  }

  std::vector<double>
  SavIntegrator::attempted_times() const
  {
    std::vector<double> times = {attempted.clock.time, now.time};
    for (unsigned int age = 1; age < attempted.order; ++age)
      times.push_back(times.back() - attempted_sizes[age]);
    return times;
  }

  std::vector<double>
  SavIntegrator::attempted_differences(const double horizon)
  {
    const Levels            &v = attempted_levels;
    std::vector<Combination> differences;
    for (unsigned int n = 1;
         n <= std::min<std::size_t>(attempted_sizes.size(), attempted.order + 2);
         ++n)
      differences.push_back(
        v.terms_of(level(0) - extrapolation(attempted_sizes, n).value));

    Eigen::VectorXd squares;
    if (horizon == 0)
      squares = squared_norms(differences).row(0);
    else
      squares = backend.squared_norms_of_solutions(
        flow.equation.stage_operator(horizon, 0), differences);
    sum_over_ranks(squares, space.comm);

    std::vector<double> norms = {std::max(scale(0), scale(1))};
    for (const double square : squares)
      norms.push_back(std::sqrt(square));
    return norms;
  }

  double
  SavIntegrator::attempted_rise() const
  {
    constexpr double rounding = 1e-12;
    const double     before   = levels[1].quadratic_energy + levels[1].potential_energy,
                 after        = levels[0].quadratic_energy + levels[0].potential_energy;
    const double rise         = after - before * (1 + rounding);
    return flow.is_driven() || rise <= 0 ?
             0 :
             rise / std::max(std::abs(before - shift()), 1e-3 * before);
  }

  double
  SavIntegrator::attempted_drift() const
  {
    return std::abs(levels[0].r_ratio() - 1) - std::abs(levels[1].r_ratio() - 1);
  }
} // namespace savdg::internal
