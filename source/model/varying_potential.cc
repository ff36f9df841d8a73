#include <savdg/model/varying_potential.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    class VaryingPolynomial : public VaryingPotential
    {
    public:
      std::shared_ptr<const Potential>
      at(const Position &x, const double t) const override
      {
        std::vector<double> numbers(coefficients.size());
        std::transform(coefficients.begin(),
                       coefficients.end(),
                       numbers.begin(),
                       [&](const Coefficient &c) { return c(x, t); });
        return polynomial(numbers);
      }
    };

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
    internal::VaryingPolynomial potential;
    Coefficient                 sum;
    for (const Coefficient &coefficient : coefficients)
      sum = sum + coefficient;
    potential.dependence   = sum.dependence();
    potential.coefficients = std::move(coefficients);
    return potential.dependence.on_space || potential.dependence.on_time ?
             std::make_shared<internal::VaryingPolynomial>(potential) :
             potential.at({}, 0);
  }
} // namespace savdg
