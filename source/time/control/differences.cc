#include <savdg/base/parallel/collective.h>
#include <savdg/time/control/differences.h>

#include <cmath>

namespace savdg::internal
{
  Differences::Differences(const Attempt        &attempt,
                           Stepper              &stepper,
                           const Eigen::ArrayXd &weights,
                           const double          horizon)
    : norms{std::max(stepper.history.scale(0), stepper.history.scale(1))}
    , attempted_size(attempt.clock.step_size)

  {
    const auto      n = std::min<unsigned int>(attempt.sizes.size(), attempt.order + 2);
    Eigen::VectorXd squares = Eigen::VectorXd::Zero(n);
    for (std::size_t i = 0; i < attempt.levels.n_fields(); ++i)
      {
        std::vector<Combination> terms;
        for (unsigned int j = 1; j <= n; ++j)
          terms.push_back(attempt.levels.field(i).terms_of(
            level(0) - extrapolation(attempt.sizes, j).value));
        const double weight = std::pow(weights[static_cast<Eigen::Index>(i)], 2);
        const std::vector<Survey> &surveys = stepper.history.memory.surveys;
        if (horizon == 0)
          squares += weight * squared_norms(terms).row(0);
        else
          squares +=
            weight * stepper.operators.fields[i]
                       .resolvent
                       .inverse(horizon * (surveys.empty() ? 1 : surveys[i].mobility), {})
                       .squared_norms(terms);
      }
    sum_over_ranks(squares, stepper.space->comm);
    for (const double square : squares)
      norms.push_back(std::sqrt(square));

    // Where the history ends, u is taken to change exponentially.
    const double last = norms.back(), before = norms[norms.size() - 2];
    norms.push_back(before > 0 ? last * last / before : 0);
  }

  double
  Differences::smooth_difference(const unsigned int order, const double size) const
  {
    // For a front that moves, the ratio of two differences grows about like their order.

    double smooth = difference(std::min(order, 2U), size);
    for (unsigned int j = 3; j <= order; ++j)
      smooth = std::fmin(difference(j, size),
                         smooth * j * difference(2, size) / difference(1, size));
    return smooth;
  }
} // namespace savdg::internal
