#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace savdg
{
  namespace internal
  {
    struct Formula;
    class FormulaEvaluator;
  } // namespace internal

  /** A formula that a user typed. Copies share their state: use them on one thread. */
  class Expression
  {
  public:
    /**
     * @p variables holds the letters, out of "xyztun", that the formula may use; n stands
     * for the normal nx, ny, nz. The letter k stands for k2, which takes the value of u.
     * Throws an InputError that says why a text does not parse.
     */
    Expression(const std::string                   &text,
               std::string_view                     variables,
               const std::map<std::string, double> &constants);

    /** Its value. */
    double operator()(const std::array<double, 3> &x      = {},
                      double                       t      = 0,
                      double                       u      = 0,
                      const std::array<double, 3> &normal = {}) const;

    /** Whether the letter @p variable occurs in it. */
    bool
    uses(char variable) const;

    /** Whether only + - * / and ^ act on its variables. */
    bool
    is_algebraic() const;

    /** The exact derivative by the letter @p variable. */
    Expression
    derivative(char variable) const;

    /**
     * Its coefficients as a polynomial in the letter @p variable, lowest power first.
     * There are none unless it is written as one, of degree 12 at most.
     */
    std::vector<Expression>
    coefficients(char variable) const;

    /** Whether @p name is that of a variable or a function. */
    static bool
    is_reserved(const std::string &name);

    /** @cond The library's own access to the tree of the formula. */
    explicit Expression(const internal::Formula &formula);

    const internal::Formula &
    formula() const;

    const internal::FormulaEvaluator &
    evaluator() const;
    /** @endcond */

  private:
    struct Parsed;
    std::shared_ptr<const Parsed> parsed;
  };
} // namespace savdg
