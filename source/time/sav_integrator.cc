#include <savdg/time/invalid_state.h>
#include <savdg/time/sav_integrator.h>

namespace savdg::internal
{
  namespace
  {
    /** Gives the history the S of one step, for as long as it lives. */
    class StabilizationOfStep
    {
    public:
      StabilizationOfStep(History &history, const Stabilizations &stabilization)
        : history(history)
        , between_steps(history.split.stabilization)
      {
        // Nearer to 0 than this share of its integral, the root that r stands for bends
        // too sharply for the steps. An automatic B of a bounded potential leaves a share
        // of 1.
        constexpr double least_room_for_r = 0.125;
        history.keep_room_for_r(least_room_for_r, stabilization);
        history.set_stabilization(stabilization);
      }

      StabilizationOfStep(const StabilizationOfStep &) = delete;

      StabilizationOfStep &
      operator=(const StabilizationOfStep &) = delete;

      ~StabilizationOfStep()
      {
        history.set_stabilization(between_steps);
      }

    private:
      History       &history;
      Stabilizations between_steps;
    };
  } // namespace

  SavIntegrator::SavIntegrator(FlowOperators &operators, History &history)
    : operators(operators)
    , history(history)
    , flow(operators.flow)
    , scheme(scheme_of(flow.time.scheme))
    , stage_solver(operators)
  {
  }

  SavIntegrator::Plan
  SavIntegrator::plan(const Step &step)
  {
    // Rough initial data would spoil a formula of high order, so it starts without them.
    const std::uint64_t n_steps     = history.clock.step - history.memory.restart_step;
    const bool          needs_start = !step.order && scheme.order() > 2;
    const auto          n_usable =
      std::min<std::uint64_t>(history.length(), n_steps + (needs_start ? 0 : 1));

    // Beyond this ratio of two steps BDF2 would magnify the last change of u, not damp
    // it. So a level that is too near the next one is passed over.
    constexpr double greatest_ratio = 2.4;
    Levels           v{{&history[0], &history[1]}};
    StepSizes        dt  = {step.size};
    double           gap = 0;
    for (unsigned int age = 2; age <= n_usable && history[age - 1].step_size > 0; ++age)
      if (gap += history[age - 1].step_size; dt.back() <= greatest_ratio * gap)
        {
          v.by_age.push_back(&history[age]);
          dt.push_back(std::exchange(gap, 0));
        }

    const auto plan_of = [&](const Plan::Kind kind, const TimeScheme &used) {
      return Plan{kind, used, v, dt, operators.splitting.stabilization_for(used, step)};
    };
    if (!scheme.damps_stiff_modes() && n_steps < flow.time.damped_steps)
      return plan_of(Plan::Kind::damped, scheme);
    if (needs_start && dt.size() < scheme.order())
      return plan_of(Plan::Kind::corrected, scheme);
    return plan_of(Plan::Kind::regular,
                   step.order ?
                     scheme.limited_to(std::min<std::size_t>(*step.order, dt.size())) :
                     scheme);
  }

  Attempt
  SavIntegrator::attempt(const Step &step)
  {
    Assert(history[1].fields[0].cells != nullptr,
           dealii::ExcMessage("The history must have been started or restored."));
    Assert(step.size > 0, dealii::ExcLowerRangeType<double>(step.size, 0));

    // A step that magnifies the integral more is unstable, and a B that large would cost
    // all later energies their digits.
    constexpr double most_growth = 100;
    const double     deepest =
      -most_growth *
      std::max({flow.splitting.energy_scale,
                flow.splitting.shift,
                std::abs(history[1].potential_energy - history.split.shift)});
    for (FlowOperators::OfField &field : operators.fields)
      if (field.thermal)
        field.noise = field.thermal->force(history[1], history.clock.step + 1, step.size);
    for (const Plan chosen = plan(step);;)
      try
        {
          return attempt_with_shift(chosen, step);
        }
      catch (const ShiftTooSmall &shortage)
        {
          if (shortage.integral < deepest)
            throw;
          history.raise_shift_for(shortage.integral);
        }
  }

  Attempt
  SavIntegrator::attempt_with_shift(const Plan &plan, const Step &step)
  {
    const StabilizationOfStep stabilization(history, plan.stabilization);
    Attempt                   attempt{{history.clock.step + 1, step.end_time, step.size},
                    history.memory,
                    std::min<unsigned int>(plan.scheme.order(), plan.dt.size()),
                    plan.v,
                    plan.dt,
                    step.treatment};

    StartUp start_up(stage_solver, history, operators.space.comm);
    if (plan.kind == Plan::Kind::regular)
      take_regular_step(plan.scheme, attempt);
    else if (plan.kind == Plan::Kind::damped)
      attempt.report.defect = start_up.damped_step(step);
    else if (attempt.report.defect = start_up.corrected_step(step);
             has_risen_above(history[1].energy()))
      {
        take_regular_step(scheme.limited_to(plan.dt.size()), attempt);
        attempt.memory.n_redone = history.memory.n_redone + 1;
      }

    history[0].step_size = step.size;
    if (!std::isfinite(history[0].modified_energy + attempt.report.defect))
      throw InvalidState("the energy of u is not finite");
    return attempt;
  }

  Mix
  SavIntegrator::first_guess(const Stage &stage, const Attempt &attempt) const
  {
    // Beyond such a change of u, an extrapolation may lead into another well of the
    // potential.
    constexpr double most_change = 0.3;
    const StepSizes &dt          = attempt.sizes;
    if (flow.temperature > 0 ||
        (flow.time.tolerance == 0 && dt.size() > 1 &&
         history.rate_of_change() * dt[0] > most_change * history.scale()))
      return level(1);

    // With one level more than an explicit u* takes, the guess has the order of the
    // scheme.
    const Mix at_end =
      extrapolation(dt, std::min<std::size_t>(attempt.order + 1, dt.size())).value;
    return stage.implicitness * at_end + (1 - stage.implicitness) * stage.base;
  }

  bool
  SavIntegrator::may_coast(const StepSizes &dt) const
  {
    // A start leaves the chemical potential rough, and a longer step adds to the inertia.
    constexpr std::uint64_t n_rough_steps = 4;
    return history.clock.step < history.memory.restart_step + n_rough_steps ||
           (dt.size() > 1 && dt[0] > 1.2 * dt[1]);
  }

  void
  SavIntegrator::take_regular_step(const TimeScheme &used, Attempt &attempt)
  {
    const StepSizes &dt   = attempt.sizes;
    const auto       take = [&](Stage stage, const EnergyLaw &law) {
      // An extrapolation would magnify the noise in the stiff modes.
      if (flow.temperature > 0)
        stage.extrapolation = level(1);

      stage.solves_for_mobility =
        flow.temperature > 0 || attempt.order > 2 || may_coast(dt);
      if (attempt.treatment == Treatment::implicit)
        stage.first_guess = first_guess(stage, attempt);
      attempt.report =
        stage_solver.take(stage, law, attempt.levels, attempt.clock.time, history.split);
    };

    // A scheme with an energy of its own keeps to it, until a change of step, or of S
    // after a survey, would raise it.
    bool &has_varied_step = attempt.memory.has_varied_step;
    if (uses_own_energy(attempt.memory) && &used != &scheme)
      has_varied_step = true;
    if (uses_own_energy(attempt.memory))
      {
        take(scheme.stage(dt), scheme.law(dt));
        const bool is_proven =
          scheme.stability() == TimeScheme::Stability::any_steps ||
          history.clock.step == 0 ||
          (dt[0] == history.clock.step_size && !flow.system.potential);
        has_varied_step = !is_proven && has_risen_above(history[1].modified_energy);
        if (!has_varied_step)
          return;
      }

    for (;; --attempt.order)
      {
        const Stage stage = used.limited_to(attempt.order).stage(dt);
        take(stage, implicit_law(stage));
        if (attempt.order == 1 || !has_risen_above(history[1].energy()))
          break;
        attempt.memory.n_redone = history.memory.n_redone + 1;
      }

    // The scheme's own energy ran half a step ahead of W, so its last value stands until
    // W has fallen below it.
    if (has_varied_step && !flow.is_driven())
      history[0].modified_energy =
        std::min(history[0].modified_energy, history[1].modified_energy);
  }

  void
  SavIntegrator::prepare(const Step &step)
  {
    const Plan                chosen = plan(step);
    const StabilizationOfStep stabilization(history, chosen.stabilization);
    const double              tau = chosen.kind == Plan::Kind::corrected ?
                                      step.size / StartUp::n_parts :
                                      chosen.scheme.stage(chosen.dt).tau;
    for (std::size_t i = 0; i < flow.n_fields() && !flow.system.has_varying_mobility();
         ++i)
      operators.fields[i].resolvent.inverse(
        step.treatment == Treatment::implicit ? tau_of_resolvent(operators, tau) : tau,
        chosen.stabilization[i]);
  }

  void
  SavIntegrator::damp_stiff_modes(const double dt)
  {
    if (scheme.damps_stiff_modes() || history.clock.step == 0 || flow.temperature > 0)
      return;

    const Step step{dt, history.clock.time + dt, {}, 0, flow.time.first_treatment()};
    const Plan chosen = plan(step);
    const StabilizationOfStep stabilization(history, chosen.stabilization);
    const Stage               stage = scheme.stage(chosen.dt);
    const Stabilizations     &s     = chosen.stabilization;
    const StageResult         result =
      stage_solver.solve(stage, chosen.v, step.end_time, history.split);

    for (std::size_t i = 0; i < chosen.v.n_fields(); ++i)
      {
        const FieldLevels v     = chosen.v.field(i);
        Field             shift = stage.implicitness * (v[0].u - v[1].u), smooth_part;

        // Boundary data that change move stiff modes too. That motion is foreseen, and no
        // imbalance.
        const auto &[equation, form, forcing] = flow.field(i);
        if (forcing.depends_on_time && forcing.has_data_on_walls())
          shift -= v.combine(stage.extrapolation, &FieldState::u, smooth_part) - v[1].u;

        // I - R is O(dt) on smooth modes and 1 on stiff ones, once R is freed of the
        // factor that S and a term 1/D give it.
        const double sigma     = result.system.fields[i].sigma;
        Inverse     &resolvent = operators.fields[i].resolvent.inverse(sigma, s[i]);
        for (unsigned int pass = 0; pass < 2; ++pass)
          {
            resolvent.solve({{shift, smooth_part}});
            shift -=
              (1 + sigma * (s[i].constant * equation.mobility(0) +
                            equation.long_range * equation.mobility.coefficient(1))) *
              smooth_part;
          }
        for (unsigned int age = 1; age <= history.length(); ++age)
          history[age].fields[i].u += shift;
      }

    for (unsigned int age = 1; age <= history.length(); ++age)
      {
        Level       &known   = history[age];
        const double r_ratio = known.r_ratio();
        operators.complete(known, history.split);
        history.keep_room_for_r(0, s);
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
    return !flow.is_driven() && history[0].modified_energy > before * (1 + rounding);
  }
} // namespace savdg::internal
