// How the StepControl chooses the size, order and treatment of the next step.

#include <savdg/time/control/step_control.h>

namespace savdg::internal
{
  bool
  StepControl::judge(const StepTrial &trial, const Splitting &splitting)
  {
    const unsigned int order      = trial.attempt.order;
    const auto         best_order = [&](const unsigned int highest, const double size) {
      return trial.best_order(memory.treatment, highest, size);
    };

    if (!trial.has_passed() && trial.size > least)
      {
        double size = rung_below(0.99 * trial.size);
        for (int i = 0;
             i < 3 && !(best_order(order, size).error < error_that_allows_growth);
             ++i)
          size = rung_below(size / 2);
        memory.order = best_order(order, size).order;
        reject(size);
        return false;
      }
    memory.n_forced += trial.has_error_within_tolerance() ? 0 : 1;

    // A step that was cut short says little about the next one.
    if (trial.size != memory.step_size)
      return true;

    // An implicit step needs no matrix of its own, so its size follows the error closely,
    // and both ways.
    constexpr double error_that_forces_shrinking = 0.8;
    double           next                        = rung_below(2 * trial.size);
    if (memory.treatment == Treatment::implicit)
      while (
        next > std::max(least, trial.size / 2) &&
        !(best_order(order + 1, next).error <
          (next > trial.size ? error_that_allows_growth : error_that_forces_shrinking)))
        next = rung_below(0.99 * next);
    else if (!(best_order(order + 1, next).error < error_that_allows_growth))
      next = trial.size;

    const bool must_wait = memory.wait > 0;
    memory.wait -= must_wait ? 1 : 0;
    if (next < trial.size || (next > trial.size && !must_wait))
      {
        memory.step_size = next;
        memory.wait      = order - 1;
      }

    memory.order = order == trial.differences.highest_order() ?
                     order + 1 :
                     best_order(order + 1, memory.step_size).order;
    if (memory.treatment == Treatment::extrapolated &&
        !splitting.allows(scheme_of(settings.scheme).limited_to(memory.order),
                          memory.step_size,
                          memory.curvature))
      memory.order = 2;
    return true;
  }

  void
  StepControl::choose_treatment(const StepTrial &trial, const Stepper &stepper)
  {
    if (!memory.costs.favor_a_change(
          trial, stepper.operators.splitting.rate(), stepper.solver.method, largest))
      return;
    const bool was_implicit = memory.treatment == Treatment::implicit;
    memory.treatment = was_implicit ? Treatment::extrapolated : Treatment::implicit;
    if (was_implicit)
      {
        memory.step_size =
          rung_below(std::min(trial.largest_size(memory.treatment), memory.step_size));
        memory.order =
          trial.best_order(memory.treatment, trial.attempt.order, memory.step_size).order;
      }
  }

  void
  StepControl::reject(const double next_size)
  {
    memory.step_size = rung_below(next_size);
    memory.wait      = memory.order + 1;
    ++memory.n_rejected;
  }

  double
  StepControl::rung_below(const double size) const
  {
    const double rungs = memory.treatment == Treatment::implicit ? 2 : 1;
    return std::clamp(
      settings.step_size *
        std::exp2(std::floor(rungs * std::log2(size / settings.step_size * (1 + 1e-12))) /
                  rungs),
      least,
      largest);
  }
} // namespace savdg::internal
