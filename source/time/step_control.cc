#include <savdg/input/parameters.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/step_control.h>

namespace savdg::internal
{
  namespace
  {
    constexpr double most_steps = 1e12;

    /** Doubling a step takes four to eight times the error, which must still pass. */
    constexpr double error_that_allows_growth = 0.1;

    /**
     * Drift adds up over the steps and never decays, so it counts more than an error in
     * u.
     */
    constexpr double weight_of_drift = 10;

    constexpr unsigned int wait_after_growth    = 2;
    constexpr unsigned int wait_after_rejection = 8;
  } // namespace

  StepControl::StepControl(const TimeSettings &settings,
                           const Clock        &start,
                           const Memory       &memory)
    : memory(memory)
    , settings(settings)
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
    if (!adapts)
      this->memory.step_size = settings.step_size;
    else if (memory.step_size != largest)
      this->memory.step_size =
        rung_below(memory.step_size > 0 ? memory.step_size : settings.step_size);
  }

  bool
  StepControl::has_reached(const Clock &clock, const double time)
  {
    return clock.time >= time * (1 - 1e-15);
  }

  bool
  StepControl::is_steady(const Stepper &stepper)
  {
    const double rate_at_rest = settings.steady_tolerance * memory.largest_norm;
    if (settings.steady_tolerance == 0 ||
        stepper.integrator.rate_of_change() > rate_at_rest)
      return false;
    const Clock &clock      = stepper.integrator.clock();
    const double step_start = clock.time - clock.step_size;
    if (stepper.forcing_scan && !end_of_forcing)
      end_of_forcing = stepper.forcing_scan->last_change(step_start, rate_at_rest);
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
    if (time < stop_time - slack)
      return {dt, time};
    return {time <= stop_time + slack ? dt : stop_time - clock.time, stop_time};
  }

  void
  StepControl::advance(Stepper &stepper, const double stop_time)
  {
    SavIntegrator &integrator = stepper.integrator;
    memory.largest_norm       = std::max(memory.largest_norm, integrator.report().u_l2);
    Step step                 = proposal(integrator.clock(), stop_time);
    if (settings.tolerance == 0)
      integrator.attempt(step);
    else
      while (!judge(error_of_attempt(stepper, step), step.size))
        step = proposal(integrator.clock(), stop_time);
    accept(integrator);
  }

  void
  StepControl::advance_by(Stepper &stepper, const double size)
  {
    SavIntegrator &integrator = stepper.integrator;
    memory.largest_norm       = std::max(memory.largest_norm, integrator.report().u_l2);
    integrator.attempt({size, integrator.clock().time + size});
    accept(integrator);
  }

  void
  StepControl::accept(SavIntegrator &integrator)
  {
    integrator.accept();
    if (const Clock &clock = integrator.clock(); clock.step_size != settings.step_size)
      origin = clock.time - static_cast<double>(clock.step) * settings.step_size;
  }

  double
  StepControl::error_of_attempt(Stepper &stepper, const Step &step) const
  {
    SavIntegrator &integrator = stepper.integrator;
    try
      {
        integrator.attempt(step);
      }
    catch (const InvalidState &)
      {
        if (step.size <= least)
          throw;
        return HUGE_VAL;
      }

    double error_in_u = integrator.attempted_error();
    if (stepper.forcing_scan)
      error_in_u = std::max(
        error_in_u,
        stepper.forcing_scan->error_of_step(integrator.clock().time, step.end_time));
    // From u = 0 there is no scale yet, so take what a source of size 1 does in a step.
    const double scale = memory.largest_norm > 0 ?
                           memory.largest_norm :
                           settings.step_size * std::sqrt(stepper.space->measure);
    return std::max(error_in_u / scale, weight_of_drift * integrator.attempted_drift()) /
           settings.tolerance;
  }

  bool
  StepControl::judge(const double error, const double size)
  {
    if (error > 1 && size > least)
      {
        memory.step_size =
          rung_below(size * std::clamp(1 / std::sqrt(error), 1. / 16, 0.99));
        memory.wait = wait_after_rejection;
        ++memory.n_rejected;
        return false;
      }

    if (error > 1)
      ++memory.n_forced;
    if (memory.wait > 0)
      --memory.wait;
    else if (error < error_that_allows_growth && size == memory.step_size)
      {
        memory.step_size = rung_below(2 * size);
        memory.wait      = wait_after_growth;
      }
    return true;
  }

  double
  StepControl::rung_below(const double size) const
  {
    return std::clamp(
      std::ldexp(settings.step_size, std::ilogb(size / settings.step_size * (1 + 1e-12))),
      least,
      largest);
  }
} // namespace savdg::internal
