#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/model/typed_potential.h>
#include <savdg/model/varying_potential.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** The formulas at one place and time. */
    class TypedPotential : public Potential
    {
    public:
      TypedPotential(std::shared_ptr<const FormulaEvaluator> formulas,
                     const Position                         &x,
                     const double                            t)
        : formulas(std::move(formulas))
        , x(x)
        , t(t)
      {
      }

      void
      values(const double *u, double *result, const std::size_t n) const override
      {
        formulas->at_points({n, &x, 0, t, u}, {result});
      }

      void
      derivatives(const double *u, double *result, const std::size_t n) const override
      {
        // The slopes are written last, and so replace the values.
        formulas->at_points({n, &x, 0, t, u}, {result, result});
      }

      const std::shared_ptr<const FormulaEvaluator> formulas;

    private:
      Position x;
      double   t;
    };

    class VaryingTypedPotential : public VaryingPotential
    {
    public:
      std::shared_ptr<const Potential>
      at(const Position &x, const double t) const override
      {
        return std::make_shared<TypedPotential>(formulas, x, t);
      }

      std::shared_ptr<const FormulaEvaluator> formulas;
    };

    /** The domain is not known here, so this compares at places and times of many sizes.
     */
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

  const FormulaEvaluator *
  formulas_of(const Potential &potential)
  {
    if (const auto *varying = dynamic_cast<const VaryingTypedPotential *>(&potential))
      return varying->formulas.get();
    const auto *typed = dynamic_cast<const TypedPotential *>(&potential);
    return typed == nullptr ? nullptr : typed->formulas.get();
  }
} // namespace savdg::internal

namespace savdg
{
  std::shared_ptr<const Potential>
  typed_potential(const Expression &phi, const std::optional<Expression> &phi_prime)
  {
    const Expression exact = phi.derivative('u'), &slope = phi_prime ? *phi_prime : exact;
    const auto       potential = std::make_shared<internal::VaryingTypedPotential>();
    potential->formulas        = std::make_shared<internal::FormulaEvaluator>(
      std::vector{phi.formula(), slope.formula()});
    potential->dependence = Coefficient(phi).dependence();

    const auto [on_space, on_time] = (Coefficient(phi) + slope).dependence();
    if (!on_space && !on_time)
      potential->at({}, 0)->check_derivative();
    else if (phi_prime)
      internal::require_equal(*phi_prime, exact);

    // A polynomial runs inside the loop of the kernel, which is faster still.
    if (const std::vector<Expression> coefficients = phi.coefficients('u');
        !coefficients.empty())
      return varying_polynomial({coefficients.begin(), coefficients.end()});
    return potential->dependence.on_space || potential->dependence.on_time ?
             potential :
             potential->at({}, 0);
  }
} // namespace savdg
