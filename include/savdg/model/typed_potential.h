#pragma once

#include <savdg/base/position.h>
#include <savdg/formula/evaluator.h>
#include <savdg/model.h>

namespace savdg::internal
{
  /** The formulas for Phi(u, x, t) and for its derivative by u. */
  class PotentialFormulas
  {
  public:
    PotentialFormulas(const Expression &phi, const Expression &phi_prime);

    /** The positions of some points: one for each, or with a stride of 0 one for all. */
    struct Places
    {
      const Position *x;
      std::size_t     stride;
    };

    /** Sets @p values to Phi at @p n points, and @p slopes to Phi' unless that is null.
     */
    void
    evaluate(Places        places,
             double        t,
             const double *u,
             std::size_t   n,
             double       *values,
             double       *slopes) const;

  private:
    FormulaEvaluator evaluator;
  };

  /** The formulas of a typed potential that is no polynomial; null for any other. */
  const PotentialFormulas *
  formulas_of(const Potential &potential);
} // namespace savdg::internal
