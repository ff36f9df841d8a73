#pragma once

#include <savdg/base/position.h>
#include <savdg/model.h>

namespace savdg::internal
{
  /** Phi(u, x, t). As a plain Potential it has its values at the origin for t = 0. */
  class VaryingPotential : public Potential
  {
  public:
    /** Phi at one place and time. */
    virtual std::shared_ptr<const Potential>
    at(const Position &x, double t) const = 0;

    /** The coefficients of Phi if it is a polynomial in u; else see formulas_of(). */
    std::vector<Coefficient> coefficients;

    Coefficient::Dependence dependence;

    void
    values(const double *u, double *result, const std::size_t n) const override
    {
      at({}, 0)->values(u, result, n);
    }

    void
    derivatives(const double *u, double *result, const std::size_t n) const override
    {
      at({}, 0)->derivatives(u, result, n);
    }
  };

  /** Null unless @p potential varies. */
  inline const VaryingPotential *
  as_varying(const Potential *potential)
  {
    return dynamic_cast<const VaryingPotential *>(potential);
  }

  /** Phi + @p factor u^2/2 */
  std::shared_ptr<const Potential>
  with_square(std::shared_ptr<const Potential> potential, double factor);
} // namespace savdg::internal
