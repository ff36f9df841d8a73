#pragma once

#include <savdg/formula/formula.h>

namespace savdg::internal
{
  /** The exact derivative, by the chain rule. A jump counts as constant. */
  Formula
  derivative(const Formula &formula, Variable variable);

  /**
   * The coefficients of @p formula as a polynomial in @p variable, lowest power first.
   * There are none unless it is written as a polynomial, of degree 12 at most.
   */
  std::vector<Formula>
  polynomial_coefficients(const Formula &formula, Variable variable);
} // namespace savdg::internal
