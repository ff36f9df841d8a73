#include <savdg/model/equation.h>

#include <cmath>

namespace savdg::internal
{
  Equation::Equation(const Model &model)
    : mobility(model.mobility)
    , linear_energy(model.linear_energy.empty() ?
                      OperatorPolynomial({0, 0, model.kappa}, model.a / 2) :
                      OperatorPolynomial(model.linear_energy))
    , potential(model.potential)
  {
  }

  bool
  Equation::has_paper_form() const
  {
    return mobility == OperatorPolynomial({1}) && linear_energy == l() * l() * kappa() &&
           kappa() > 0;
  }

  OperatorPolynomial
  Equation::stage_operator(const double tau, const double stabilization) const
  {
    return (linear_energy + stabilization) * mobility * tau + 1;
  }

  bool
  Equation::is_dissipative_from(const double least_eigenvalue) const
  {
    // A square that was multiplied out dips below zero by rounding.
    const auto is_positive = [&](const OperatorPolynomial &p) {
      return p.least_from(least_eigenvalue) >= -1e-12 * std::abs(p(0));
    };
    return is_positive(mobility) && is_positive(linear_energy);
  }
} // namespace savdg::internal
