#include <savdg/time/control/step_criteria.h>
#include <savdg/time/control/step_trial.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  StepTrial::StepTrial(const Attempt &attempt, Stepper &stepper, const Setting &setting)
    : attempt(attempt)
    , size(attempt.clock.step_size)
    , differences(attempt, stepper, setting.weights)
    , flow(stepper.flow)
    , splitting(stepper.operators.splitting)
    , setting(setting)
  {
    for (const StepCriterion *criterion : step_criteria())
      other_error = std::max(other_error,
                             criterion->error_of(attempt, stepper, setting.scale) /
                               flow.time.tolerance);

    // The look ahead costs solves, so it is for when it can change the verdict.
    const bool is_early = setting.age < setting.horizon;
    if (other_error <= 1 &&
        error(attempt.treatment, attempt.order, (is_early ? 2 : 1) * size) >
          (is_early ? error_that_allows_growth : 1))
      differences = {attempt, stepper, setting.weights, setting.horizon};
  }

  double
  StepTrial::local_error(const Treatment    treatment,
                         const unsigned int order,
                         const double       dt) const
  {
    // The difference formula of order q misses u_t dt by the difference of order q + 1,
    // over q + 1.
    if (treatment == Treatment::implicit)
      return (attempt.treatment == treatment ?
                differences.difference(order + 1, dt) :
                differences.smooth_difference(order + 1, dt)) /
             (order + 1) / (setting.scale * flow.time.tolerance);

    // The equation also meets the error of an extrapolated u*, as G (Phi'' - S) (u - u*).
    double by_potential = 0;
    for (const Stiffness &field : splitting.stiffness)
      by_potential =
        std::max(by_potential, dt * field.mobility * field.curvature_of_waves());
    const double sum = order / (order + 1.) * differences.difference(order + 1, dt) +
                       by_potential / 2 * differences.difference(order, dt) +
                       lag(order, dt);
    return sum / (setting.scale * flow.time.tolerance);
  }

  double
  StepTrial::timing_error(const double late_by, const double dt) const
  {
    // Just after rough data, no step is small beside the time in which u changes.
    if (setting.age < setting.horizon)
      return 0;

    // A step that changes u by this share of its scale may have the whole Tolerance as
    // its error.
    constexpr double usual_change = 0.05;

    // A fast event is a small part of the time so far, and may be late by as much as a
    // step of this share.
    constexpr double usual_share_of_age = 0.005;

    // Below this, u counts as being at rest.
    constexpr double least_change = 1e-4;

    const double change =
      differences.difference(1, std::max(dt, usual_share_of_age * setting.age));
    return late_by * usual_change /
           (flow.time.tolerance * std::max(change, least_change * setting.scale));
  }

  double
  StepTrial::error(const Treatment    treatment,
                   const unsigned int order,
                   const double       dt) const
  {
    const double local = local_error(treatment, order, dt);
    return treatment == Treatment::implicit ?
             std::max(local,
                      timing_error(local * setting.scale * flow.time.tolerance, dt)) :
             local;
  }

  double
  StepTrial::lag(const unsigned int order, const double dt) const
  {
    const Stabilizations s = splitting.stabilization_for(
      scheme_of(flow.time.scheme).limited_to(order), dt, setting.curvature);
    double greatest = 0;
    for (std::size_t i = 0; i < s.size(); ++i)
      greatest = std::max(greatest,
                          dt * splitting.stiffness[i].mobility *
                            s[i](splitting.stiffness[i].typical_k2));
    return greatest * differences.difference(order, dt);
  }

  bool
  StepTrial::has_error_within_tolerance() const
  {
    return std::max(local_error(attempt.treatment, attempt.order, size), other_error) <=
           1;
  }

  bool
  StepTrial::has_passed() const
  {
    return has_error_within_tolerance() &&
           error(attempt.treatment, attempt.order, size) <= 1;
  }

  StepTrial::Choice
  StepTrial::best_order(const Treatment    treatment,
                        const unsigned int highest,
                        const double       dt) const
  {
    const TimeScheme  &scheme = scheme_of(flow.time.scheme);
    const unsigned int top =
      std::min({highest, scheme.order(), differences.highest_order()});
    const auto foresee = [&](const unsigned int order) {
      return Choice{order, error(treatment, order, dt)};
    };

    // A new order may cost a direct solver a factorization, so it must halve the error.
    const auto cost = [&](const Choice &choice) {
      return choice.error * (choice.order == attempt.order ? 1 : 2);
    };
    Choice best = foresee(scheme.lower_order() ? 1 : top);
    for (unsigned int order = best.order + 1; order <= top; ++order)
      if (treatment == Treatment::implicit ||
          splitting.allows(scheme.limited_to(order), dt, setting.curvature))
        if (const Choice choice = foresee(order); cost(choice) <= cost(best))
          best = choice;

    // The drift of r and the rise of the energy tell nothing about the other treatment.
    if (treatment == attempt.treatment || flow.is_driven())
      best.error = std::max(best.error, other_error * std::pow(dt / size, 3));
    return best;
  }

  double
  StepTrial::largest_size(const Treatment treatment) const
  {
    // The bound on the lag is for the worst wave, so where the loss of energy shows less,
    // that counts.
    double share_of_lag = 1;
    if (const double bound = lag(attempt.order, size);
        attempt.treatment == Treatment::extrapolated && bound > 0)
      share_of_lag =
        std::min(1.,
                 (attempt.report.speed_error + attempt.report.speed_error_doubt) *
                   differences.difference(1, size) / bound);
    // The error of an implicit step is overrated about twofold, and the lag is not.
    constexpr double lag_weight = 2;

    const auto choice_at = [&](const double dt) {
      Choice choice = best_order(treatment, differences.highest_order(), dt);
      if (treatment == Treatment::extrapolated)
        choice.error =
          std::max(choice.error,
                   timing_error(lag_weight * share_of_lag * lag(choice.order, dt), dt));
      return choice;
    };

    // The differences tell little about steps that are much larger.
    constexpr double most_factor = 64;
    double           dt          = size;
    while (dt < most_factor * size && choice_at(2 * dt).error <= 1)
      dt *= 2;
    while (dt > 1e-6 * size && choice_at(dt).error > 1)
      dt /= 2;
    const auto [order, error] = choice_at(dt);
    return dt * std::min(2., std::pow(error, -1. / (order + 1)));
  }
} // namespace savdg::internal
