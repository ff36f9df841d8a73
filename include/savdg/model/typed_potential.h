#pragma once

#include <savdg/formula/evaluator.h>
#include <savdg/model.h>

namespace savdg::internal
{
  /**
   * For a typed potential that is no polynomial, the evaluator of its two formulas Phi(u,
   * x, t) and Phi'. For any other potential it is null.
   */
  const FormulaEvaluator *
  formulas_of(const Potential &potential);
} // namespace savdg::internal
