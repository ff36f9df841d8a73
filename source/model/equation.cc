#include <savdg/model/equation.h>
#include <savdg/model/varying_potential.h>

#include <cmath>

namespace savdg::internal
{
  Equation::Equation(const Model &model)
    : mobility(model.mobility)
    , linear_energy(model.linear_energy.empty() ?
                      OperatorPolynomial({0, 0, model.kappa}, model.a / 2) :
                      OperatorPolynomial(model.linear_energy))

  {
    const OperatorPolynomial given = linear_energy;
    const double             vertex =
      given.degree() == 2 ? -given.coefficient(1) / (2 * given.coefficient(2)) : 0;
    if (given.coefficient(2) > 0 && given.degree() == 2 &&
        (mobility.degree() == 0 || vertex > 0))
      {
        // Completing the square gives the paper's form.
        linear_energy =
          OperatorPolynomial({0, 0, given.coefficient(2)}, given.center() + vertex);
        quadratic_moved_into_potential = given(linear_energy.center());
      }
    else if (const double least = given.least_from(0); least < 0 && std::isfinite(least))
      {
        linear_energy                  = given + -least;
        quadratic_moved_into_potential = least;
      }

    if (model.potential)
      set_potential(model.potential);
  }

  void
  Equation::set_potential(std::shared_ptr<const Potential> phi)
  {
    potential = std::move(phi);

    // Until the domain is known, the origin stands for it.
    const VaryingPotential *varying = as_varying(potential.get());
    samples = {with_square(varying != nullptr ? varying->at({}, 0) : potential,
                           quadratic_moved_into_potential)};
  }

  bool
  Equation::has_paper_form() const
  {
    return mobility.degree() == 0 && !mobility_factor &&
           linear_energy == l() * l() * kappa() && kappa() > 0;
  }

  OperatorPolynomial
  Equation::stage_operator(const double tau, const Stabilization &stabilization) const
  {
    return (linear_energy + stabilization) * mobility * tau +
           (1 + tau * mobility.coefficient(1) * long_range);
  }

} // namespace savdg::internal
