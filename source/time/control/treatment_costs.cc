#include <savdg/time/control/treatment_costs.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  bool
  TreatmentCosts::favor_a_change(const StepTrial &trial,
                                 const double     rate,
                                 const Method     method,
                                 const double     largest)
  {
    // CG's iterations grow like the square root of the condition number at most, and
    // hardly at all if few modes are slow.
    const auto growth_of_iterations = [&](const double size) {
      return std::pow(1 + size * rate, 0.25);
    };
    if (const unsigned int n = trial.attempt.report.n_iterations; n > 0)
      iteration_factor += (n / growth_of_iterations(trial.size) - iteration_factor) / 4;
    if (wait > 0)
      {
        --wait;
        return false;
      }

    // The unit is an explicit step, and the figures are from PFHub's benchmark 1. A back
    // end that iterates has no good start for the solves of CG.
    const double cost_of_iteration =
      method == Method::transform || method == Method::direct ? 0.7 : 1.5;
    const double explicit_size =
                   std::min(trial.largest_size(Treatment::extrapolated), largest),
                 implicit_size =
                   std::min(trial.largest_size(Treatment::implicit), largest),
                 implicit_cost = 1 + cost_of_iteration * iteration_factor *
                                       growth_of_iterations(implicit_size),
                 gain = implicit_size / implicit_cost / explicit_size;

    // The foresight is rough, so each change must last longer than the one before.
    constexpr double        clear_gain          = 1.3;
    constexpr std::uint64_t steps_between_looks = 4;
    const bool              pays =
      (trial.attempt.treatment == Treatment::implicit ? 1 / gain : gain) >= clear_gain;
    wait = pays ? steps_between_looks * (4 + n_changes++) : steps_between_looks - 1;
    return pays;
  }
} // namespace savdg::internal
