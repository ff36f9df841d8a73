#include <savdg/time/step_control.h>

namespace savdg::internal
{
  StepControl::StepControl(const TimeSettings &settings, const Clock &start)
    : settings(settings)
    , origin(start.time - static_cast<double>(start.step) * settings.step_size)
  {
  }

  bool
  StepControl::is_finished(const Clock &clock) const
  {
    return clock.time >= settings.end_time * (1 - 1e-15);
  }

  Step
  StepControl::proposal(const Clock &clock) const
  {
    const double dt   = settings.step_size;
    const double time = origin + static_cast<double>(clock.step + 1) * dt;
    if (time < settings.end_time - slack(dt))
      return {dt, time};
    return {time <= settings.end_time + slack(dt) ? dt : settings.end_time - clock.time,
            settings.end_time};
  }

  void
  StepControl::advance(SavIntegrator &integrator)
  {
    integrator.attempt(proposal(integrator.clock()));
    integrator.accept();
  }

  double
  StepControl::slack(const double dt) const
  {
    return 1e-9 * dt + 1e-15 * settings.end_time;
  }
} // namespace savdg::internal
