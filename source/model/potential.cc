#include <savdg/base/lanes.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/model/polynomial.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    SAVDG_SIMD_CLONES void
    horner(const std::vector<double> &coefficients,
           const double              *u,
           double *__restrict result,
           const std::size_t n)
    {
      const double *__restrict c = coefficients.data();
      const std::size_t highest  = coefficients.size() - 1;
      std::size_t       i        = 0;
      for (; i + n_lanes <= n; i += n_lanes)
        {
          const Lanes x   = *as_lanes(u + i);
          Lanes       sum = c[highest] - Lanes{};
          for (std::size_t j = 1; j <= highest; ++j)
            sum = sum * x + c[highest - j];
          *as_lanes(result + i) = sum;
        }
      for (; i < n; ++i)
        result[i] = std::accumulate(
          coefficients.rbegin(),
          coefficients.rend(),
          0.,
          [x = u[i]](const double sum, const double next) { return sum * x + next; });
    }

    class PolynomialPotential : public Potential
    {
    public:
      explicit PolynomialPotential(std::vector<double> coefficients)
        : of_value(std::move(coefficients))
      {
        of_value.resize(std::max<std::size_t>(of_value.size(), 2));
        for (std::size_t power = 1; power < of_value.size(); ++power)
          of_derivative.push_back(static_cast<double>(power) * of_value[power]);
      }

      void
      values(const double *u, double *result, const std::size_t n) const override
      {
        horner(of_value, u, result, n);
      }

      void
      derivatives(const double *u, double *result, const std::size_t n) const override
      {
        horner(of_derivative, u, result, n);
      }

      std::vector<double> of_value;
      std::vector<double> of_derivative;
    };
  } // namespace

  std::optional<Quartic>
  as_quartic(const Potential &potential)
  {
    const auto *known = dynamic_cast<const PolynomialPotential *>(&potential);
    Quartic     quartic{};
    if (known == nullptr || known->of_value.size() > quartic.size())
      return std::nullopt;
    std::copy(known->of_value.begin(), known->of_value.end(), quartic.begin());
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
