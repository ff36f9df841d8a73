#include <savdg/base/parallel/collective.h>
#include <savdg/time/control/step_error.h>

#include <cmath>

namespace savdg::internal
{
  StepError::StepError(const Attempt &attempt, Stepper &stepper, const double horizon)
    : differences{std::max(stepper.history.scale(0), stepper.history.scale(1))}
    , attempted_size(attempt.clock.step_size)
    , splitting(&stepper.flow.splitting)
  {
    const auto      n = std::min<unsigned int>(attempt.sizes.size(), attempt.order + 2);
    Eigen::VectorXd squares = Eigen::VectorXd::Zero(n);
    for (std::size_t i = 0; i < attempt.levels.n_fields(); ++i)
      {
        std::vector<Combination> terms;
        for (unsigned int j = 1; j <= n; ++j)
          terms.push_back(attempt.levels.field(i).terms_of(
            level(0) - extrapolation(attempt.sizes, j).value));
        if (horizon == 0)
          squares += squared_norms(terms).row(0);
        else
          squares += stepper.operators.fields[i]
                       .resolvent.inverse(horizon, 0)
                       .squared_norms(terms);
      }
    sum_over_ranks(squares, stepper.space->comm);
    for (const double square : squares)
      differences.push_back(std::sqrt(square));

    // Where the history ends, u is taken to change exponentially.
    const double last = differences.back(), before = differences[differences.size() - 2];
    differences.push_back(before > 0 ? last * last / before : 0);
  }

  double
  StepError::operator()(const TimeScheme  &scheme,
                        const unsigned int order,
                        const double       size,
                        const double       curvature) const
  {
    const auto difference = [&](const unsigned int j) {
      return differences.at(j) * std::pow(size / attempted_size, j);
    };

    // The first term is the error of the difference formula. The second is that of u*,
    // which the equation meets as G (Phi'' - S) (u - u*).
    const Stiffness &stiffness = splitting->stiffness;
    const double     rate =
      stiffness.mobility * (splitting->stabilization_for(scheme, size, curvature) +
                            stiffness.greatest_curvature / 2);
    return order / (order + 1.) * difference(order + 1) + size * rate * difference(order);
  }
} // namespace savdg::internal
