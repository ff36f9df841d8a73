#pragma once

#include <savdg/formula/formula.h>

#include <map>
#include <vector>

namespace savdg::internal
{
  Formula
  formula_of(double number);

  Formula
  formula_of(Variable variable);

  /** Sums and products leave out a term that is the number 0, and a factor that is 1. */
  Formula
  operator+(const Formula &a, const Formula &b);

  Formula
  operator*(const Formula &a, const Formula &b);

  /** @p formula with others in place of some of its nodes. */
  Formula
  with_nodes_replaced(const Formula                           &formula,
                      const std::map<Formula::Index, Formula> &replacements);

  /** @p formula with others in place of some of its variables. */
  Formula
  substituted(const Formula &formula, const std::map<Variable, Formula> &replacements);

  /** The exact derivative, by the chain rule. A jump counts as constant. */
  Formula
  derivative(const Formula &formula, Variable variable);

  /** The derivatives by each of the @p variables. They share their nodes, so that all
   * together cost a few times as much as the formula. */
  std::vector<Formula>
  gradient(const Formula &formula, const std::vector<Variable> &variables);

  /**
   * The coefficients of @p formula as a polynomial in @p variable, lowest power first.
   * There are none unless it is written as a polynomial, of degree 12 at most.
   */
  std::vector<Formula>
  polynomial_coefficients(const Formula &formula, Variable variable);

  /** The same from the power @p lowest on, for a formula that may divide by powers of the
   * @p variable. */
  std::vector<Formula>
  coefficients_from_power(int lowest, const Formula &formula, Variable variable);
} // namespace savdg::internal
