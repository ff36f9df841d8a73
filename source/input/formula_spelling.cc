#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/formula_spelling.h>

#include <algorithm>
#include <map>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t nesting_limit = 200;

    bool
    is_letter(const char c)
    {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
    }

    bool
    is_among(const std::string &token, const std::vector<std::string> &tokens)
    {
      return std::find(tokens.begin(), tokens.end(), token) != tokens.end();
    }

    /** What to write in place of the unknown @p name, before which @p rest remains. */
    std::string
    advice_on(const std::string &name, const std::string &rest, const FormulaNames &names)
    {
      const std::string word = lower_case(name);
      if (is_among(word, {"rand", "rand_seed", "randn", "random", "rnd"}))
        return "; for random initial data, set Initial condition/Noise amplitude";
      if (word == "not")
        return "; the opposite of a condition c is (c) == 0";
      if (starts_with(rest, "."))
        return "; write functions and pi without a module before them";
      // In a name this short, one letter makes another function, as in sinc and sinh.
      if (const std::string short_form = replaced(word, "arc", "a");
          starts_with(rest, "("))
        return is_among(short_form, names.functions) ?
                 "; did you mean the function " + in_quotes(short_form) + "?" :
                 "; the functions are " + joined(names.functions, ", ");
      if (is_among(word, {"x", "y", "z", "t", "u", "nx", "ny", "nz"}))
        return names.variables.empty() ?
                 "; this is a number, which depends on no variable" :
                 "; the variables here are " + joined(names.variables, ", ");
      return ", which Constants could define";
    }

    std::string
    respelled_name(const std::string  &name,
                   const std::string  &rest,
                   const FormulaNames &names)
    {
      for (const std::string &spelling : {name, lower_case(name)})
        if (is_among(spelling, names.functions) || is_among(spelling, names.constants) ||
            is_among(spelling, names.variables))
          return spelling;
      if (lower_case(name) == "and")
        return "&&";
      if (lower_case(name) == "or")
        return "||";
      throw InputError("it has the unknown name " + in_quotes(name) +
                       advice_on(name, rest, names));
    }

    std::string
    respelled_symbol(const std::string &token)
    {
      static const std::map<std::string, std::string> refusals = {
        {"=", "it has an '='; a comparison is '=='"},
        {"%", "it has a '%'; the remainder of a over b is mod(a, b)"},
        {"!", "it has a '!'; the opposite of a condition c is (c) == 0"}};
      if (const auto refusal = refusals.find(token); refusal != refusals.end())
        throw InputError(refusal->second);
      if (token == "&" || token == "|") // as in deal.II
        return token + token;
      return replaced(lower_case(token), "d", "e"); // Fortran's 1d-3
    }

    /** muparser takes 2 < x < 4 for (2 < x) < 4, which is always true. */
    class ComparisonWatch
    {
    public:
      void
      see(const std::string &token)
      {
        if (token == "(")
          has_compared.push_back(false);
        else if (token == ")" && has_compared.size() > 1)
          has_compared.pop_back();
        else if (is_among(token, {"&&", "||", "?", ":", ","}))
          has_compared.back() = false;
        else if (is_among(token, {"<", ">", "<=", ">=", "==", "!="}))
          {
            if (has_compared.back())
              throw InputError(
                "it chains two comparisons; join them with &&, as in 2 < x && x < 4");
            has_compared.back() = true;
          }
      }

      std::size_t
      depth() const
      {
        return has_compared.size() - 1;
      }

    private:
      /** For each open level of parentheses. */
      std::vector<bool> has_compared = {false};
    };
  } // namespace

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
    else if (is_among(std::string(text.substr(0, 2)),
                      {"<=", ">=", "!=", "==", "&&", "||"}))
      end = 2;
    return std::string(text.substr(0, end));
  }

  std::string
  in_muparser_spelling(const std::string &typed, const FormulaNames &names)
  {
    std::string text = with_plain_minus(typed);
    for (const auto &[from, to] :
         {std::pair{"**", "^"}, {"\u00D7", "*"}, {"\u00B7", "*"}, {"\u03C0", "pi"}})
      text = replaced(text, from, to);

    std::string     result;
    ComparisonWatch comparisons;
    for (std::size_t i = 0; i < text.size();)
      {
        std::string token = first_token(std::string_view(text).substr(i));
        i += token.size();
        token = is_letter(token[0]) ?
                  respelled_name(token, trimmed(text.substr(i, 20)), names) :
                  respelled_symbol(token);
        comparisons.see(token);
        if (comparisons.depth() > nesting_limit)
          throw InputError("its nesting is too deep: the limit is " +
                           std::to_string(nesting_limit) + " levels of parentheses");
        if (token == "(") // muparser wants no space between a function and its '('
          result = trimmed(result);
        result += token;
      }
    return result;
  }

  std::string
  decimal_comma_advice(const std::string &text)
  {
    for (std::size_t i = 1; i + 1 < text.size(); ++i)
      if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1]))
        return " (write decimals with a point, not a comma)";
    return "";
  }
} // namespace savdg::internal
