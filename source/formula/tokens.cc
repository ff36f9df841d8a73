#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/formula/tokens.h>

#include <map>
#include <set>

namespace savdg::internal
{
  namespace
  {
    bool
    is_letter(const char c)
    {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
    }

    /** The token at the start of @p text, as it was typed. */
    Token
    first_token(const std::string_view text)
    {
      const auto at = [text](const std::size_t i) {
        return i < text.size() ? text[i] : '\0';
      };
      std::size_t end = 1;
      if (is_letter(text[0]))
        {
          while (is_letter(at(end)) || is_digit(at(end)))
            ++end;
          return {Token::Kind::name, std::string(text.substr(0, end))};
        }
      if (is_digit(text[0]) || (text[0] == '.' && is_digit(at(1))))
        {
          while (is_digit(at(end)) || at(end) == '.')
            ++end;
          const std::size_t exponent =
            end + (at(end + 1) == '-' || at(end + 1) == '+' ? 2 : 1);
          if (std::string_view("eEdD").find(at(end)) != std::string_view::npos &&
              is_digit(at(exponent)))
            for (end = exponent; is_digit(at(end));)
              ++end;
          return {Token::Kind::number, std::string(text.substr(0, end))};
        }

      static const std::set<std::string_view> pairs = {
        "<=", ">=", "!=", "==", "&&", "||"};
      end += pairs.count(text.substr(0, 2));
      while ((static_cast<unsigned char>(at(end)) & 0xC0U) == 0x80U)
        ++end; // the further bytes of a character in UTF-8
      return {Token::Kind::symbol, std::string(text.substr(0, end))};
    }

    Token
    respelled(const Token &token)
    {
      static const std::map<std::string, std::string> refusals = {
        {"=", "it has an '='; a comparison is '=='"},
        {"%", "it has a '%'; the remainder of a over b is mod(a, b)"},
        {"!", "it has a '!'; the opposite of a condition c is (c) == 0"}};
      if (const auto refusal = refusals.find(token.text); refusal != refusals.end())
        throw InputError(refusal->second);
      if (token.text == "&" || token.text == "|") // as in deal.II
        return {token.kind, token.text + token.text};
      if (token.kind == Token::Kind::number) // Fortran writes 1d-3
        return {token.kind, replaced(lower_case(token.text), "d", "e")};
      return token;
    }
  } // namespace

  std::vector<Token>
  tokens_of(const std::string &typed)
  {
    std::string text = with_plain_minus(typed);
    for (const auto &[from, to] :
         {std::pair{"**", "^"}, {"\u00D7", "*"}, {"\u00B7", "*"}, {"\u03C0", "pi"}})
      text = replaced(text, from, to);

    std::vector<Token> tokens;
    for (std::size_t i = 0; i < text.size();)
      if (static_cast<unsigned char>(text[i]) <= ' ')
        ++i;
      else
        {
          const Token token = first_token(std::string_view(text).substr(i));
          i += token.text.size();
          tokens.push_back(respelled(token));
        }
    tokens.push_back({Token::Kind::end, ""});
    return tokens;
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
