#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/kernels/vector_kernels.h>
#include <savdg/model/polynomial.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    class PolynomialPotential : public Potential
    {
    public:
      explicit PolynomialPotential(std::vector<double> coefficients)
      {
        coefficients.resize(std::max<std::size_t>(coefficients.size(), 2));
        slope.coefficients.resize(coefficients.size() - 1);
        for (std::size_t power = 1; power < coefficients.size(); ++power)
          slope.coefficients[power - 1] =
            static_cast<double>(power) * coefficients[power];
        phi.coefficients = std::move(coefficients);
      }

      void
      values(const double *u, double *result, const std::size_t n) const override
      {
        vector_kernels().evaluate(phi, u, n, result);
      }

      void
      derivatives(const double *u, double *result, const std::size_t n) const override
      {
        vector_kernels().evaluate(slope, u, n, result);
      }

      PolynomialPower phi, slope;
    };
  } // namespace

  std::optional<Quartic>
  as_quartic(const Potential &potential)
  {
    const auto *known = dynamic_cast<const PolynomialPotential *>(&potential);
    Quartic     quartic{};
    if (known == nullptr || known->phi.coefficients.size() > quartic.size())
      return std::nullopt;
    std::copy(
      known->phi.coefficients.begin(), known->phi.coefficients.end(), quartic.begin());
    return quartic;
  }
} // namespace savdg::internal

namespace savdg
{
  double
  Potential::value(const double u) const
  {
    double result = 0;
    values(&u, &result, 1);
    return result;
  }

  double
  Potential::derivative(const double u) const
  {
    double result = 0;
    derivatives(&u, &result, 1);
    return result;
  }

  void
  Potential::check_derivative() const
  {
    bool is_finite_somewhere = false;
    for (int i = 0; i < 400; ++i)
      {
        // From zero outwards on both sides, and off the round numbers where kinks lie.
        const double u     = (i % 2 == 0 ? 1 : -1) * std::sinh(0.0137 * (i + 1));
        const double h     = 1e-5 * (1 + std::abs(u));
        const auto   slope = [&](const double step) {
          return (value(u + step) - value(u - step)) / (2 * step);
        };
        const double doubt = std::abs(slope(h) - slope(2 * h));
        if (!std::isfinite(doubt))
          continue;
        is_finite_somewhere = true;

        const double allowed =
          10 * doubt + 1e-6 * std::abs(slope(h)) + 1e-9 * (1 + std::abs(value(u)));
        if (!(std::abs(derivative(u) - slope(h)) <= allowed))
          throw InputError(
            "does not match Potential: at u = " + internal::rounded_text(u) + " it is " +
            internal::rounded_text(derivative(u), 7) +
            ", but the slope of Potential is " + internal::rounded_text(slope(h), 7));
      }
    if (!is_finite_somewhere)
      throw InputError(
        "has no Potential to match: that is not finite for any u from -100 to 100");
  }

  std::shared_ptr<const Potential>
  polynomial(std::vector<double> coefficients)
  {
    return std::make_shared<internal::PolynomialPotential>(std::move(coefficients));
  }
} // namespace savdg
