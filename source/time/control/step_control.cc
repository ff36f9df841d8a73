#include <savdg/base/parallel/collective.h>
#include <savdg/input/parameters.h>
#include <savdg/time/control/curvature.h>
#include <savdg/time/control/step_control.h>
#include <savdg/time/control/step_criteria.h>
#include <savdg/time/invalid_state.h>

namespace savdg::internal
{
  namespace
  {

    /** The relative change of u after which its stiffness is surveyed again. */
    constexpr double change_between_surveys = 0.2;

    Attempt
    attempt_or_advise(SavIntegrator         &integrator,
                      const Step            &step,
                      const std::string_view remedy)
    {
      try
        {
          return integrator.attempt(step);
        }
      catch (const ShiftTooSmall &error)
        {
          throw InvalidState(joined(
            {error.what(),
             "if the potential lets u blow up there is no solution, and otherwise " +
               std::string(remedy)},
            "; "));
        }
      catch (const InvalidState &error)
        {
          throw InvalidState(joined({error.what(), std::string(remedy)}, "; "));
        }
    }
  } // namespace

  StepControl::StepControl(const Flow &flow, const Clock &start, const Memory &memory)
    : memory(memory)
    , flow(flow)
    , settings(flow.time)
    , least(settings.least_step.value_or(
        std::min(settings.step_size, settings.largest_step.value_or(HUGE_VAL)) / 4096))
    , largest(settings.largest_step.value_or(std::max(least, settings.end_time / 10)))
    , origin(start.time - static_cast<double>(start.step) * settings.step_size)
  {
    const bool adapts = settings.tolerance > 0;
    if (settings.end_time > most_steps * settings.step_size)
      throw ParameterError("Time stepping/Step size",
                           "is too small for End time: the limit is " +
                             rounded_text(most_steps) + " steps");
    if (adapts && least > largest)
      throw ParameterError("Time stepping/Least step size",
                           "lies above Largest step size");

    least   = std::max(least, 1e-14 * settings.end_time); // or time would stand still
    largest = std::max(largest, least);
    if (settings.nonlinear_term || !adapts)
      this->memory.treatment = settings.first_treatment();
    if (!adapts)
      this->memory.step_size = settings.step_size;
    else if (memory.step_size != largest)
      this->memory.step_size =
        rung_below(memory.step_size > 0 ? memory.step_size : settings.step_size);
  }

  bool
  StepControl::is_steady(const Stepper &stepper)
  {
    const double rate_at_rest = settings.steady_tolerance * memory.largest_norm;
    if (settings.steady_tolerance == 0 || stepper.history.rate_of_change() > rate_at_rest)
      return false;
    const Clock &clock      = stepper.history.clock;
    const double step_start = clock.time - clock.step_size;
    if (!end_of_forcing)
      for (const ForcingScan &scan : stepper.forcing_scans)
        end_of_forcing = std::max(end_of_forcing.value_or(0),
                                  scan.last_change(step_start, rate_at_rest));
    return step_start >= end_of_forcing.value_or(step_start);
  }

  Step
  StepControl::proposal(const Clock &clock, const double stop_time) const
  {
    const double dt    = memory.step_size;
    const double time  = settings.tolerance > 0 ?
                           clock.time + dt :
                           origin + static_cast<double>(clock.step + 1) * dt;
    const double slack = 1e-9 * dt + 1e-15 * time;
    const auto   order =
      settings.tolerance > 0 ? std::optional(memory.order) : std::nullopt;
    if (time < stop_time - slack)
      return {dt, time, order, memory.curvature, memory.treatment};
    return {time <= stop_time + slack ? dt : stop_time - clock.time,
            stop_time,
            order,
            memory.curvature,
            memory.treatment};
  }

  void
  StepControl::look_at(Stepper &stepper)
  {
    const History &history = stepper.history;
    memory.largest_norm    = std::max(memory.largest_norm, history.scale());
    if (flow.n_fields() > 1)
      {
        const Eigen::ArrayXd now = history.scales_of_fields();
        memory.largest_norms.resize(now.size());
        auto largest = Eigen::ArrayXd::Map(memory.largest_norms.data(), now.size());
        largest      = largest.max(now);
      }
    if (flow.system.potential && memory.unsurveyed >= change_between_surveys)
      {
        stepper.survey();
        memory.unsurveyed = 0;
      }
    const double rate = stepper.operators.splitting.rate();
    horizon =
      std::min(settings.end_time / 20, rate > 0 ? 1 / rate : 10 * settings.step_size);
  }

  Eigen::ArrayXd
  StepControl::weights(const double measure) const
  {
    const auto n = static_cast<Eigen::Index>(flow.n_fields());
    if (n == 1 || memory.largest_norm == 0)
      return Eigen::ArrayXd::Ones(n);
    const Eigen::ArrayXd norms    = Eigen::ArrayXd::Map(memory.largest_norms.data(), n),
                         relative = weights_of_fields(flow, norms, measure);
    return relative * memory.largest_norm / (relative * norms).matrix().norm();
  }

  Step
  StepControl::advance(Stepper &stepper, const double stop_time)
  {
    const History &history = stepper.history;
    look_at(stepper);
    if (history.memory.restart_step == history.clock.step)
      memory.restart_time = history.clock.time;

    try
      {
        return take_next(stepper, stop_time);
      }
    catch (const InvalidState &)
      {
        if (const std::optional<Step> step = take_after_rough_start(stepper, stop_time))
          return *step;
        throw;
      }
  }

  Step
  StepControl::take_next(Stepper &stepper, const double stop_time)
  {
    History &history = stepper.history;
    Step     step    = proposal(history.clock, stop_time);
    if (settings.tolerance == 0)
      {
        accept(
          history,
          attempt_or_advise(stepper.integrator,
                            step,
                            "take a smaller Step size, or set a Tolerance such as 1e-3"));
        return step;
      }
    for (;; step = proposal(history.clock, stop_time))
      {
        const std::optional<StepTrial> trial = try_out(stepper, step);
        if (trial && judge(*trial, stepper.operators.splitting))
          {
            if (!settings.nonlinear_term && !is_early(history.clock))
              choose_treatment(*trial, stepper);
            accept(history, trial->attempt);
            return step;
          }
        if (!trial)
          reject(step.size / 4);
        update_curvature(stepper);
      }
  }

  std::optional<Step>
  StepControl::take_after_rough_start(Stepper &stepper, const double stop_time)
  {
    History     &history = stepper.history;
    const Clock  clock   = history.clock;
    const bool   adapts  = settings.tolerance > 0;
    const double end     = std::min(stop_time, memory.restart_time + horizon);
    if (adapts ? clock.time >= end :
                 clock.step - history.memory.restart_step >= history.length())
      return std::nullopt;

    Step step  = proposal(clock, stop_time);
    step.order = 1;
    do
      try
        {
          accept(history, stepper.integrator.attempt(step));
          memory.n_forced += adapts ? 1 : 0;
          return step;
        }
      catch (const InvalidState &)
        {
          step.size *= 4;
          step.end_time = clock.time + step.size;
        }
    while (adapts && step.end_time <= end);
    return std::nullopt;
  }

  Step
  StepControl::advance_by(Stepper &stepper, const double size)
  {
    look_at(stepper);
    const Step step{size, stepper.history.clock.time + size, {}, 0, memory.treatment};
    accept(stepper.history,
           attempt_or_advise(stepper.integrator, step, "take a smaller step"));
    return step;
  }

  void
  StepControl::follow(Stepper &stepper, const Step &step, const double until)
  {
    History &history = stepper.history;
    look_at(stepper);
    if (settings.tolerance == 0)
      return accept(history, stepper.integrator.attempt(step));

    // Steps of its own mean that this run is still in a fast event.
    if (!is_on_its_own || (memory.step_size >= step.size &&
                           history.clock.time <= step.end_time - (1 - 1e-9) * step.size))
      {
        const std::optional<StepTrial> trial = try_out(stepper, step);
        is_on_its_own = !trial || !(trial->has_passed() || step.size <= least);
        if (!is_on_its_own)
          return accept(history, trial->attempt);
        memory.order     = step.order.value_or(memory.order);
        memory.treatment = step.treatment;
        memory.curvature = step.curvature;
        reject(step.size / 2);
      }
    while (!history.clock.has_reached(std::min(until, step.end_time)))
      advance(stepper, step.end_time);
  }

  void
  StepControl::accept(History &history, const Attempt &attempt)
  {
    // The waves of rough data die so soon that their speed does not matter, but they stay
    // in the scheme's levels for a while.
    if (flow.temperature == 0 && !is_early(history.clock) &&
        history.clock.step >= history.memory.restart_step + 2 * attempt.order)
      memory.speed_error.add(attempt,
                             attempt.clock.time - memory.restart_time,
                             std::max(memory.largest_norm, history.scale(0)));
    memory.n_implicit += attempt.treatment == Treatment::implicit ? 1 : 0;

    // A change in a small part of the domain gets its survey too. Noise changes much, to
    // no effect.
    constexpr double most_steps_between_surveys = 64;
    const double     change = attempt.report.speed * attempt.clock.step_size /
                          std::max(memory.largest_norm, history.scale(0));
    if (flow.system.potential)
      memory.unsurveyed +=
        std::fmax(flow.temperature > 0 ? 0 : change,
                  change_between_surveys / (most_steps_between_surveys - 0.5));

    history.accept(attempt);
    if (const Clock &clock = history.clock; clock.step_size != settings.step_size)
      origin = clock.time - static_cast<double>(clock.step) * settings.step_size;
  }

  std::optional<StepTrial>
  StepControl::try_out(Stepper &stepper, const Step &step) const
  {
    Attempt attempt{};
    try
      {
        attempt = attempt_or_advise(stepper.integrator,
                                    step,
                                    "the step is at its least, so lower Least step size, "
                                    "or resolve u by more cells");
      }
    catch (const InvalidState &)
      {
        if (step.size <= least)
          throw;
        return std::nullopt;
      }

    // From u = 0 there is no scale yet, so take what a source of size 1 does in a step.
    const double scale = memory.largest_norm > 0 ?
                           memory.largest_norm :
                           settings.step_size * std::sqrt(stepper.space->measure);
    return StepTrial(attempt,
                     stepper,
                     {scale,
                      stepper.history.clock.time - memory.restart_time,
                      horizon,
                      step.curvature,
                      weights(stepper.space->measure)});
  }

  void
  StepControl::update_curvature(Stepper &stepper)
  {
    if (flow.system.potential)
      {
        if (std::exchange(memory.unsurveyed, 0) > 0)
          stepper.survey();
      }
    else if (flow.splitting.is_automatic[0] &&
             flow.splitting.stiffness[0].greatest_curvature != 0 &&
             !is_early(stepper.history.clock))
      memory.curvature = unforeseen_curvature(stepper);
  }

  bool
  StepControl::is_early(const Clock &clock) const
  {
    return clock.time < memory.restart_time + horizon;
  }
} // namespace savdg::internal
