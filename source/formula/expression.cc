#include <savdg/expression.h>
#include <savdg/formula/algebra.h>
#include <savdg/formula/evaluator.h>
#include <savdg/formula/parser.h>

#include <algorithm>

namespace savdg
{
  using namespace internal;

  namespace
  {
    /** The variable that is named by @p letter alone, or k2 for k. */
    std::optional<Variable>
    variable_of(const char letter)
    {
      for (std::size_t i = 0; i < variable_names.size(); ++i)
        if (variable_names[i] == (letter == 'k' ? "k2" : std::string(1, letter)))
          return static_cast<Variable>(i);
      return std::nullopt;
    }
  } // namespace

  struct Expression::Parsed
  {
    explicit Parsed(Formula tree)
      : formula(std::move(tree))
    {
    }

    Formula          formula;
    FormulaEvaluator evaluator{{formula}};
  };

  Expression::Expression(const std::string     &text,
                         const std::string_view variables,
                         const Constants       &constants)
    : Expression(parse_formula(text, {variables_of(variables), constants, {}, {"u"}}))
  {
  }

  Expression::Expression(const Formula &formula)
    : parsed(std::make_shared<const Parsed>(formula))
  {
  }

  const Formula &
  Expression::formula() const
  {
    return parsed->formula;
  }

  const FormulaEvaluator &
  Expression::evaluator() const
  {
    return parsed->evaluator;
  }

  double
  Expression::operator()(const std::array<double, 3> &x,
                         const double                 t,
                         const double                 u,
                         const std::array<double, 3> &normal) const
  {
    return parsed->evaluator.at_point(
      {x[0], x[1], x[2], t, u, normal[0], normal[1], normal[2], u});
  }

  bool
  Expression::uses(const char variable) const
  {
    return (formula().uses() & variables_of({&variable, 1})).any();
  }

  bool
  Expression::is_algebraic() const
  {
    using namespace operations;
    const std::array algebraic = {&add, &subtract, &multiply, &divide, &negate, &power};
    return std::all_of(
      formula().nodes.begin(), formula().nodes.end(), [&](const Formula::Node &node) {
        return node.operation == nullptr ||
               std::count(algebraic.begin(), algebraic.end(), node.operation) > 0;
      });
  }

  Expression
  Expression::derivative(const char variable) const
  {
    const std::optional<Variable> known = variable_of(variable);
    return known ? Expression(internal::derivative(formula(), *known)) :
                   Expression("0", "", {});
  }

  std::vector<Expression>
  Expression::coefficients(const char variable) const
  {
    const std::optional<Variable> known = variable_of(variable);
    if (!known)
      return {*this};
    const std::vector<Formula> all = polynomial_coefficients(formula(), *known);
    return {all.begin(), all.end()};
  }

  bool
  Expression::is_reserved(const std::string &name)
  {
    return is_reserved_name(name);
  }
} // namespace savdg
