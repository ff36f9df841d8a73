#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/expression.h>

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace savdg::internal
{
  namespace
  {
    constexpr std::array<std::string_view, 8> all_variables = {
      "x", "y", "z", "t", "u", "nx", "ny", "nz"};
    constexpr std::size_t length_limit  = 16000; // muparser stops at 20000
    constexpr int         nesting_limit = 200;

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

    bool
    is_letter(const char c)
    {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
    }

    /** The number, name or single character at the start of @p text. */
    std::string
    first_token(const std::string_view text)
    {
      const auto at = [text](const std::size_t i) {
        return i < text.size() ? text[i] : '\0';
      };
      std::size_t end = 1;
      if (is_letter(text[0]))
        while (is_letter(at(end)) || is_digit(at(end)))
          ++end;
      else if (is_digit(text[0]) || text[0] == '.')
        {
          while (is_digit(at(end)) || at(end) == '.')
            ++end;
          const std::size_t exponent =
            end + (at(end + 1) == '-' || at(end + 1) == '+' ? 2 : 1);
          if (std::string_view("eEdD").find(at(end)) != std::string_view::npos &&
              is_digit(at(exponent)))
            for (end = exponent; is_digit(at(end));)
              ++end;
        }
      else if (text.size() > 1 && text[1] == '=' &&
               std::string_view("<>!=").find(text[0]) != std::string_view::npos)
        end = 2;
      return std::string(text.substr(0, end));
    }

    /** @p typed in muparser's own spelling, with every name one of @p names. */
    std::string
    respelled(const std::string &typed, const std::vector<std::string> &names)
    {
      std::string text = with_plain_minus(typed);
      for (const auto &[from, to] :
           {std::pair{"**", "^"}, {"\u00D7", "*"}, {"\u00B7", "*"}, {"\u03C0", "pi"}})
        text = replaced(text, from, to);

      const auto is_known = [&](const std::string &name) {
        return std::find(names.begin(), names.end(), name) != names.end();
      };
      std::string result;
      int         depth = 0;
      for (std::size_t i = 0; i < text.size();)
        {
          std::string token = first_token(std::string_view(text).substr(i));
          i += token.size();
          if (!is_letter(token[0]))
            token = replaced(lower_case(token), "d", "e");
          else if (!is_known(token) && is_known(lower_case(token)))
            token = lower_case(token);
          else if (!is_known(token))
            throw InputError("it has the unknown name " + in_quotes(token) +
                             ", which Constants could define");

          if (token == "=")
            throw InputError("it has an '='; a comparison is '=='");
          if (token == "(")
            result =
              trimmed(result); // muparser wants none between a function and its '('
          depth += (token == "(") - (token == ")");
          if (depth > nesting_limit)
            throw InputError("its nesting is too deep: the limit is " +
                             std::to_string(nesting_limit) + " levels of parentheses");
          result += token;
        }
      return result;
    }

    bool
    has_comma_between_digits(const std::string &text)
    {
      for (std::size_t i = 1; i + 1 < text.size(); ++i)
        if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1]))
          return true;
      return false;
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
      std::vector<std::string> names;
      for (const auto &[name, function] : muparser.GetFunDef())
        names.push_back(name);
      constants.insert({{"pi", M_PI}, {"_pi", M_PI}, {"e", M_E}, {"_e", M_E}});
      for (const auto &[name, value] : constants)
        muparser.DefineConst(names.emplace_back(name), value);
      for (std::size_t i = 0; i < all_variables.size(); ++i)
        if (variables.find(all_variables[i].front()) != std::string_view::npos)
          muparser.DefineVar(names.emplace_back(all_variables[i]), &values[i]);

      const std::string formula = respelled(text, names);
      muparser.SetExpr(formula);
      is_algebraic = formula.find_first_of("<>=?&|") == std::string::npos;
      for (const auto &[name, function] : muparser.GetFunDef())
        is_algebraic = is_algebraic && formula.find(name + "(") == std::string::npos;
      for (const auto &[name, address] : muparser.GetUsedVar())
        used += name.front();
      muparser.Eval();
      if (muparser.GetNumResults() != 1)
        throw InputError("it has a comma where one value is expected");
    }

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
      throw InputError("cannot parse " + in_quotes(text) + ": " + cause +
                       (has_comma_between_digits(text) ?
                          " (write decimals with a point, not a comma)" :
                          ""));
    };
    try
      {
        parser->compile(text, variables, constants);
      }
    catch (const mu::ParserError &error)
      {
        refuse(error.GetMsg().substr(0, 200));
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
    parser->values = {x[0], x[1], x[2], t, u, normal[0], normal[1], normal[2]};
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

  bool
  Expression::is_reserved(const std::string &name)
  {
    mu::Parser parser;
    define_functions(parser);
    return parser.GetFunDef().count(name) > 0 ||
           std::count(all_variables.begin(), all_variables.end(), name) > 0;
  }
} // namespace savdg::internal
