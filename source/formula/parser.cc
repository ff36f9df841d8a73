#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/formula/parser.h>
#include <savdg/formula/tokens.h>

#include <algorithm>
#include <functional>
#include <sstream>

namespace savdg::internal
{
  namespace
  {
    // The parser calls itself, and these limits keep it within the stack.
    constexpr std::size_t length_limit = 16000, nesting_limit = 200;

    /** Recursive descent. Each function reads the part of the grammar that stands above
     * it. */
    class FormulaParser
    {
    public:
      using Index  = Formula::Index;
      using Lookup = std::function<std::optional<Index>(const std::string &name)>;
      using Advice =
        std::function<std::string(const std::string &name, const std::string &next)>;

      FormulaParser(const std::string &text,
                    FormulaBuilder    &builder,
                    Lookup             lookup,
                    const Advice      &advice)
        : comma_advice(decimal_comma_advice(text))
        , tokens(tokens_of(text))
        , builder(builder)
        , lookup(std::move(lookup))
      {
        for (std::size_t i = 0; i < tokens.size(); ++i)
          if (tokens[i].kind == Token::Kind::name && !respell(tokens[i]))
            throw InputError("it has the unknown name " + in_quotes(tokens[i].text) +
                             advice(tokens[i].text, tokens[i + 1].text));
      }

      Index
      whole()
      {
        const Index result = conditional();
        if (peek().kind != Token::Kind::end)
          refuse_next_token();
        return result;
      }

    private:
      /** Forgives the case of a name. Returns whether the name is known. */
      bool
      respell(Token &name) const
      {
        for (const std::string &spelling : {name.text, lower_case(name.text)})
          if (lookup(spelling) || is_function(spelling))
            {
              name.text = spelling;
              return true;
            }
        const std::string word = lower_case(name.text);
        if (word == "and" || word == "or")
          name = {Token::Kind::symbol, word == "and" ? "&&" : "||"};
        return name.kind == Token::Kind::symbol;
      }

      /** disjunction [? conditional : conditional] */
      Index
      conditional()
      {
        const Index test = disjunction();
        if (!take("?"))
          return test;
        const Index if_true = conditional();
        if (!take(":"))
          throw InputError("a '?' is missing its ':', as in x < 0 ? a : b");
        return builder.apply(operations::choose, {test, if_true, conditional()});
      }

      /** conjunction {|| conjunction} */
      Index
      disjunction()
      {
        Index result = conjunction();
        while (take("||"))
          result = builder.apply(operations::either, {result, conjunction()});
        return result;
      }

      /** comparison {&& comparison} */
      Index
      conjunction()
      {
        Index result = comparison();
        while (take("&&"))
          result = builder.apply(operations::both, {result, comparison()});
        return result;
      }

      /** sum [(< | <= | > | >= | == | !=) sum] */
      Index
      comparison()
      {
        static const std::map<std::string, const Operation *> relations = {
          {"<", &operations::less},
          {">", &operations::less},
          {"<=", &operations::less_or_equal},
          {">=", &operations::less_or_equal},
          {"==", &operations::equal},
          {"!=", &operations::not_equal}};

        Index      left     = sum();
        const auto relation = relations.find(peek().text);
        if (relation == relations.end())
          return left;
        ++next;
        Index right = sum();
        // Other parsers take 2 < x < 4 for (2 < x) < 4, which is always true.
        if (relations.count(peek().text) > 0)
          throw InputError(
            "it chains two comparisons; join them with &&, as in 2 < x && x < 4");
        if (relation->first[0] == '>')
          std::swap(left, right);
        return builder.apply(*relation->second, {left, right});
      }

      /** product {(+ | -) product} */
      Index
      sum()
      {
        Index result = product();
        while (const Operation *operation =
                 take_either(operations::add, operations::subtract))
          result = builder.apply(*operation, {result, product()});
        return result;
      }

      /** factor {(* | /) factor} */
      Index
      product()
      {
        Index result = factor();
        while (const Operation *operation =
                 take_either(operations::multiply, operations::divide))
          result = builder.apply(*operation, {result, factor()});
        return result;
      }

      /** [+ | -] operand [^ factor], so that -2^2 is -4 and 2^3^2 is 512 */
      Index
      factor()
      {
        const Operation *sign   = take_either(operations::add, operations::subtract);
        Index            result = operand();
        if (take("^"))
          result = builder.apply(operations::power, {result, factor()});
        return sign == &operations::subtract ?
                 builder.apply(operations::negate, {result}) :
                 result;
      }

      /** number | name | function list | (conditional) */
      Index
      operand()
      {
        const Token &token = peek();
        if (token.text == "(")
          {
            const std::vector<Index> items = list();
            if (items.size() > 1)
              refuse_comma();
            return items[0];
          }
        if (token.kind != Token::Kind::number && token.kind != Token::Kind::name)
          refuse_next_token();
        ++next;
        if (token.kind == Token::Kind::number)
          return builder.number(number_in(token.text));
        if (const std::optional<Index> known = lookup(token.text))
          return *known;
        if (peek().text != "(")
          throw InputError("the function " + in_quotes(token.text) +
                           " is missing the parenthesis before its argument");
        return call(token.text, list());
      }

      /** (conditional {, conditional}) */
      std::vector<Index>
      list()
      {
        ++next;
        if (++depth > nesting_limit)
          throw InputError("its nesting is too deep: the limit is " +
                           std::to_string(nesting_limit) + " levels of parentheses");
        std::vector<Index> items = {conditional()};
        while (take(","))
          items.push_back(conditional());
        if (peek().kind == Token::Kind::end)
          throw InputError("it is missing a closing parenthesis");
        if (!take(")"))
          refuse_next_token();
        --depth;
        return items;
      }

      Index
      call(const std::string &name, const std::vector<Index> &arguments)
      {
        for (const Operation *function : operations::functions())
          if (function->name == name)
            {
              const std::size_t n = function->n_arguments;
              if (arguments.size() != n)
                throw InputError("the function " + in_quotes(name) + " takes " +
                                 std::to_string(n) +
                                 (n == 1 ? " argument" : " arguments") + ", but has " +
                                 std::to_string(arguments.size()) +
                                 (arguments.size() > n ? comma_advice : ""));
              std::array<Index, 3> padded{};
              std::copy(arguments.begin(), arguments.end(), padded.begin());
              return builder.apply(*function, padded);
            }
        return reduction(name, arguments);
      }

      /** sum, avg, min or max of any number of @p arguments. */
      Index
      reduction(const std::string &name, const std::vector<Index> &arguments)
      {
        const char *rule   = name == "min" ? "b <= a ? b : a" :
                             name == "max" ? "b >= a ? b : a" :
                                             "a + b";
        Index       result = arguments[0];
        for (std::size_t i = 1; i < arguments.size(); ++i)
          result = parse_rule(rule, {{"a", result}, {"b", arguments[i]}}, builder);
        const Index count = builder.number(static_cast<double>(arguments.size()));
        return name == "avg" ? builder.apply(operations::divide, {result, count}) :
                               result;
      }

      static double
      number_in(const std::string &text)
      {
        std::istringstream stream(text);
        stream.imbue(std::locale::classic());
        double number = 0;
        if (!(stream >> number) || !stream.eof())
          throw InputError(in_quotes(text) + " is not a finite number");
        return number;
      }

      const Token &
      peek() const
      {
        return tokens[next];
      }

      bool
      take(const std::string_view symbol)
      {
        const bool is_there = peek().text == symbol;
        next += is_there ? 1 : 0;
        return is_there;
      }

      /** Null if the next token is neither operator. */
      const Operation *
      take_either(const Operation &first, const Operation &second)
      {
        return take(first.name) ? &first : (take(second.name) ? &second : nullptr);
      }

      [[noreturn]] void
      refuse_comma() const
      {
        throw InputError("it has a comma where one value is expected" + comma_advice);
      }

      [[noreturn]] void
      refuse_next_token() const
      {
        const Token &token = peek();
        if (token.text == ",")
          refuse_comma();
        if (next == 0)
          throw InputError(token.kind == Token::Kind::end ?
                             "it is empty" :
                             "it begins with an unexpected " + in_quotes(token.text));

        const std::string after = " after " + in_quotes(tokens[next - 1].text);
        if (token.kind == Token::Kind::end)
          throw InputError("it comes to an unexpected end" + after);
        const bool is_parenthesis = token.text == "(" || token.text == ")";
        const bool is_operand = token.kind != Token::Kind::symbol || token.text == "(";
        throw InputError(std::string("it has an unexpected ") +
                         (is_parenthesis ? "parenthesis " : "") + in_quotes(token.text) +
                         after + (is_operand ? "; a product needs a '*'" : ""));
      }

      const std::string  comma_advice;
      std::vector<Token> tokens;
      FormulaBuilder    &builder;
      const Lookup       lookup;
      std::size_t        next = 0, depth = 0;
    };
  } // namespace

  Formula
  parse_formula(const std::string &text, const Scope &scope)
  {
    try
      {
        if (text.size() > length_limit)
          throw InputError("it is too long: " + std::to_string(text.size()) +
                           " characters, and the limit is " +
                           std::to_string(length_limit));
        FormulaBuilder builder;
        FormulaParser  parser(
          text,
          builder,
          [&](const std::string &name) { return scope.find(name, builder); },
          [&](const std::string &name, const std::string &next) {
            return scope.advice_on(name, next);
          });
        return builder.extract(parser.whole());
      }
    catch (const InputError &error)
      {
        throw InputError("cannot parse " + in_quotes(text) + ": " + error.what());
      }
  }

  Formula::Index
  parse_rule(const std::string_view                       text,
             const std::map<std::string, Formula::Index> &nodes,
             FormulaBuilder                              &builder)
  {
    const auto lookup = [&nodes](const std::string &name) {
      const auto found = nodes.find(name);
      return found == nodes.end() ? std::nullopt : std::optional(found->second);
    };
    const auto no_advice = [](const std::string &, const std::string &) { return ""; };
    return FormulaParser(std::string(text), builder, lookup, no_advice).whole();
  }
} // namespace savdg::internal
