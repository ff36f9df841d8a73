#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/model/varying_potential.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** Formulas for Phi and Phi', at one place and time. */
    class TypedPotential : public Potential
    {
    public:
      TypedPotential(std::array<Expression, 2> formulas,
                     const Position           &x,
                     const double              t)
        : formulas(std::move(formulas))
        , x(x)
        , t(t)
      {
      }

      void
      values(const double *u, double *result, const std::size_t n) const override
      {
        std::transform(
          u, u + n, result, [&](const double v) { return formulas[0](x, t, v); });
      }

      void
      derivatives(const double *u, double *result, const std::size_t n) const override
      {
        std::transform(
          u, u + n, result, [&](const double v) { return formulas[1](x, t, v); });
      }

    private:
      std::array<Expression, 2> formulas;
      Position                  x;
      double                    t;
    };

    class PolynomialOrTyped : public VaryingPotential
    {
    public:
      std::shared_ptr<const Potential>
      at(const Position &x, const double t) const override
      {
        if (formulas)
          return std::make_shared<TypedPotential>(*formulas, x, t);
        std::vector<double> numbers(coefficients.size());
        std::transform(coefficients.begin(),
                       coefficients.end(),
                       numbers.begin(),
                       [&](const Coefficient &c) { return c(x, t); });
        return polynomial(numbers);
      }
    };

    std::shared_ptr<const Potential>
    plain_if_constant(const PolynomialOrTyped &potential)
    {
      return potential.dependence.on_space || potential.dependence.on_time ?
               std::make_shared<PolynomialOrTyped>(potential) :
               potential.at({}, 0);
    }

    class WithSquare : public Potential
    {
    public:
      WithSquare(std::shared_ptr<const Potential> potential, const double factor)
        : potential(std::move(potential))
        , factor(factor)
      {
      }

      void
      values(const double *u, double *result, const std::size_t n) const override
      {
        potential->values(u, result, n);
        for (std::size_t i = 0; i < n; ++i)
          result[i] += factor / 2 * u[i] * u[i];
      }

      void
      derivatives(const double *u, double *result, const std::size_t n) const override
      {
        potential->derivatives(u, result, n);
        for (std::size_t i = 0; i < n; ++i)
          result[i] += factor * u[i];
      }

    private:
      std::shared_ptr<const Potential> potential;
      double                           factor;
    };

    /** Compares at places, times and values of many sizes, since the domain is not known
     * here. */
    void
    require_equal(const Expression &given, const Expression &exact)
    {
      for (int i = 1; i <= 2000; ++i)
        {
          const auto scattered = [i](const double rate) {
            return std::sinh(6 * std::sin(rate * i));
          };
          const Position x = {scattered(1), scattered(1.3), scattered(1.7)};
          const double   t = std::abs(scattered(2.3)), u = scattered(2.9) / 50,
                       slope = exact(x, t, u);
          if (std::isfinite(slope) &&
              !(std::abs(given(x, t, u) - slope) <= 1e-6 * std::abs(slope) + 1e-9))
            throw InputError("does not match Potential: at u = " + rounded_text(u) +
                             ", " + position_text(x) + " and t = " + rounded_text(t) +
                             " it is " + rounded_text(given(x, t, u), 7) +
                             ", but the slope of Potential is " + rounded_text(slope, 7));
        }
    }
  } // namespace

  std::shared_ptr<const Potential>
  with_square(std::shared_ptr<const Potential> potential, const double factor)
  {
    return factor == 0 ? potential :
                         std::make_shared<WithSquare>(std::move(potential), factor);
  }
} // namespace savdg::internal

namespace savdg
{
  std::shared_ptr<const Potential>
  varying_polynomial(std::vector<Coefficient> coefficients)
  {
    internal::PolynomialOrTyped potential;
    Coefficient                 sum;
    for (const Coefficient &coefficient : coefficients)
      sum = sum + coefficient;
    potential.dependence   = sum.dependence();
    potential.coefficients = std::move(coefficients);
    return internal::plain_if_constant(potential);
  }

  std::shared_ptr<const Potential>
  typed_potential(const Expression &phi, const std::optional<Expression> &phi_prime)
  {
    internal::PolynomialOrTyped potential;
    potential.formulas   = {phi, phi_prime ? *phi_prime : phi.derivative('u')};
    potential.dependence = Coefficient(phi).dependence();

    const auto [on_space, on_time] =
      (Coefficient(phi) + (*potential.formulas)[1]).dependence();
    if (!on_space && !on_time)
      potential.at({}, 0)->check_derivative();
    else if (phi_prime)
      internal::require_equal(*phi_prime, phi.derivative('u'));

    // A polynomial runs ten times faster than the parser.
    const std::vector<Expression> coefficients = phi.coefficients('u');
    return coefficients.empty() ?
             internal::plain_if_constant(potential) :
             varying_polynomial({coefficients.begin(), coefficients.end()});
  }
} // namespace savdg
