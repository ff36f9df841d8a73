#include <savdg/time/step_error.h>

#include <cmath>

namespace savdg::internal
{
  StepError::StepError(std::vector<double> known,
                       const double        size,
                       const Splitting    &splitting)
    : differences(std::move(known))
    , attempted_size(size)
    , splitting(&splitting)
  {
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
