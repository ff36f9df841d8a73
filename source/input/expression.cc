#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/expression.h>
#include <savdg/input/formula_spelling.h>
#include <savdg/input/formula_tree.h>
#include <savdg/input/values.h>

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace savdg
{
  using namespace internal;

  namespace
  {
    constexpr std::array<std::string_view, 9> all_variables = {
      "x", "y", "z", "t", "u", "nx", "ny", "nz", "k2"};

    std::string
    name_of_variable(const char letter)
    {
      return letter == 'k' ? "k2" : std::string(1, letter);
    }

    constexpr std::size_t length_limit = 16000; // muparser stops at 20000

    /** Adds what deal.II's FunctionParser has beyond muparser's own functions. */
    void
    define_functions(mu::Parser &parser)
    {
      parser.DefineFun(
        "if", +[](double test, double a, double b) { return test != 0 ? a : b; });
      parser.DefineFun(
        "pow", +[](double a, double b) { return std::pow(a, b); });
      parser.DefineFun(
        "log", +[](double a) { return std::log(a); });
      parser.DefineFun(
        "int", +[](double a) { return std::round(a); });
      parser.DefineFun(
        "ceil", +[](double a) { return std::ceil(a); });
      parser.DefineFun(
        "floor", +[](double a) { return std::floor(a); });
      parser.DefineFun(
        "cot", +[](double a) { return 1 / std::tan(a); });
      parser.DefineFun(
        "csc", +[](double a) { return 1 / std::sin(a); });
      parser.DefineFun(
        "sec", +[](double a) { return 1 / std::cos(a); });
      parser.DefineFun(
        "sech", +[](double a) { return 1 / std::cosh(a); });
      parser.DefineFun(
        "erf", +[](double a) { return std::erf(a); });
      parser.DefineFun(
        "erfc", +[](double a) { return std::erfc(a); });
    }

    /**
     * The functions that a formula may call. muparser 2.3.5 adds an unseeded rnd(), with
     * which no two runs or ranks would agree.
     */
    std::vector<std::string>
    function_names(const mu::Parser &parser)
    {
      std::vector<std::string> names;
      for (const auto &[name, function] : parser.GetFunDef())
        if (name != "rnd")
          names.push_back(name);
      return names;
    }

    /** These came after the first release, so a user's constant of the same name wins. */
    void
    define_unreserved_functions(mu::Parser &parser, const Constants &constants)
    {
      if (constants.count("mod") == 0)
        parser.DefineFun(
          "mod", +[](double a, double b) { return a - b * std::floor(a / b); });
      if (constants.count("heaviside") == 0)
        parser.DefineFun(
          "heaviside", +[](double a) { return a == 0 ? 0.5 : (a > 0 ? 1. : 0.); });
    }
  } // namespace

  struct Expression::Parser
  {
    void
    compile(const std::string     &text,
            const std::string_view variables,
            Constants              constants)
    {
      if (text.size() > length_limit)
        throw InputError("it is too long: " + std::to_string(text.size()) +
                         " characters, and the limit is " + std::to_string(length_limit));

      define_functions(muparser);
      define_unreserved_functions(muparser, constants);
      FormulaNames names;
      names.functions = function_names(muparser);
      constants.insert({{"pi", M_PI}, {"_pi", M_PI}, {"e", M_E}, {"_e", M_E}});
      for (const auto &[name, value] : constants)
        muparser.DefineConst(names.constants.emplace_back(name), value);
      for (std::size_t i = 0; i < all_variables.size(); ++i)
        if (variables.find(all_variables[i].front()) != std::string_view::npos)
          muparser.DefineVar(names.variables.emplace_back(all_variables[i]), &values[i]);

      formula     = in_muparser_spelling(text, names);
      letters     = variables;
      definitions = constants;
      // The optimizer of muparser 2.3.3 cuts constant operands of && and || to integers.
      muparser.EnableOptimizer(formula.find_first_of("&|") == std::string::npos);
      muparser.SetExpr(formula);
      is_algebraic = formula.find_first_of("<>=?&|") == std::string::npos;
      for (const std::string &name : names.functions)
        is_algebraic = is_algebraic && formula.find(name + "(") == std::string::npos;
      for (const auto &[name, address] : muparser.GetUsedVar())
        used += name.front();
      muparser.Eval();
      if (muparser.GetNumResults() != 1)
        throw InputError("it has a comma where one value is expected" +
                         decimal_comma_advice(text));
    }

    /** Another formula in the same names. */
    Expression
    sibling(const std::string &text) const
    {
      return {text.empty() ? "0" : text, letters, definitions};
    }

    std::string                              formula, letters;
    Constants                                definitions;
    mu::Parser                               muparser;
    std::array<double, all_variables.size()> values{};
    std::string                              used;
    bool                                     is_algebraic = false;
  };

  Expression::Expression(const std::string     &text,
                         const std::string_view variables,
                         const Constants       &constants)
    : parser(std::make_shared<Parser>())
  {
    const auto refuse = [&](const std::string &cause) {
      throw InputError("cannot parse " + in_quotes(text) + ": " + cause);
    };
    try
      {
        parser->compile(text, variables, constants);
      }
    catch (const mu::ParserError &error)
      {
        const bool blames_comma = error.GetCode() == mu::ecUNEXPECTED_ARG ||
                                  error.GetCode() == mu::ecTOO_MANY_PARAMS;
        refuse(error.GetMsg().substr(0, 200) +
               (blames_comma ? decimal_comma_advice(text) : ""));
      }
    catch (const InputError &error)
      {
        refuse(error.what());
      }
  }

  double
  Expression::operator()(const Position &x,
                         const double    t,
                         const double    u,
                         const Position &normal) const
  {
    parser->values = {x[0], x[1], x[2], t, u, normal[0], normal[1], normal[2], u};
    return parser->muparser.Eval();
  }

  bool
  Expression::uses(const char variable) const
  {
    return parser->used.find(variable) != std::string::npos;
  }

  bool
  Expression::is_algebraic() const
  {
    return parser->is_algebraic;
  }

  Expression
  Expression::derivative(const char variable) const
  {
    return parser->sibling(
      FormulaTree::parse(parser->formula).derivative(name_of_variable(variable)));
  }

  std::vector<Expression>
  Expression::coefficients(const char variable) const
  {
    const auto value_of = [&](const std::string &text) {
      const Expression part = parser->sibling(text);
      return part.parser->used.empty() ? std::optional(part()) : std::nullopt;
    };
    std::vector<Expression> all;
    try
      {
        for (const std::string &text :
             FormulaTree::parse(parser->formula)
               .coefficients(name_of_variable(variable), value_of))
          all.push_back(parser->sibling(text));
      }
    catch (const InputError &)
      {
        return {}; // beyond the limits of a formula
      }
    return all;
  }

  bool
  Expression::is_reserved(const std::string &name)
  {
    mu::Parser parser;
    define_functions(parser);
    const std::vector<std::string> functions = function_names(parser);
    // k2 came after the first release, so users may have a constant of that name.
    return std::count(functions.begin(), functions.end(), name) > 0 ||
           (name != "k2" &&
            std::count(all_variables.begin(), all_variables.end(), name) > 0);
  }
} // namespace savdg
