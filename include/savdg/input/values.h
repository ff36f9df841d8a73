#pragma once

#include <savdg/base/files.h>
#include <savdg/base/position.h>
#include <savdg/base/text.h>
#include <savdg/coefficient.h>
#include <savdg/errors.h>
#include <savdg/expression.h>
#include <savdg/formula/names.h>
#include <savdg/formula/tokens.h>

#include <algorithm>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace dealii::Patterns
{
  class PatternBase;
}

namespace savdg::internal
{

  /** What the meaning of a parameter's text depends on. */
  struct Context
  {
    /** Parses @p text, which may use the @p variables with these first letters. */
    Expression
    parse(const std::string &text, std::string_view variables) const;

    unsigned int dimension = 2;
    Constants    constants;
    Definitions  definitions;
    FieldNames   fields = {"u"};
  };

  /** The text of a parameter, on its way to a precise type. */
  struct Value
  {
    std::string    text;
    const Context &context;
  };

  /** The values that a parameter takes, as deal.II's descriptions give them. */
  struct Syntax
  {
    /** The syntax of text that no pattern can describe, such as a formula. */
    static Syntax
    free_text();

    /** A syntax that also takes @p word. */
    Syntax
    or_word(const std::string &word) const;

    /** A list of @p least to @p most of these. */
    Syntax
    list(unsigned int least, unsigned int most) const;

    std::shared_ptr<const dealii::Patterns::PatternBase> pattern;

    /** A valid value as the pattern wants it: 2*pi as a number, and yes as true. */
    std::function<std::string(const Value &)> plain_text;
  };

  /** Turns text into a T. Throws an InputError that gives the cause alone. */
  template <typename T>
  struct Reader
  {
    T
    operator()(const Value &value) const
    {
      return read(value);
    }

    std::function<T(const Value &)> read;
    Syntax                          syntax;
  };

  /** One value for each field. */
  template <typename T>
  struct PerField : std::vector<T>
  {
    /** Whether the text named no field. */
    bool is_uniform = true;
  };

  inline bool
  varies(const Coefficient &coefficient)
  {
    return coefficient.dependence().on_space || coefficient.dependence().on_time;
  }

  /** The readers. */
  namespace as
  {
    Reader<double>
    real(double least    = std::numeric_limits<double>::lowest(),
         double greatest = std::numeric_limits<double>::max());

    Reader<double>
    positive();

    Reader<double>
    non_negative();

    Reader<unsigned int>
    integer(unsigned int least, unsigned int greatest);

    Reader<bool>
    boolean();

    Reader<Path>
    directory();

    Reader<Path>
    input_file();

    /** A list of name=value, where a value may use the names before it. */
    Reader<Constants>
    constants();

    /** A list 'name = formula; ...', where a formula may use the names before it. */
    Reader<Definitions>
    definitions();

    /** A list out of x, y and z. */
    Reader<std::array<bool, 3>>
    directions();

    /** Its pattern is that of a number, which a formula in x, y, z or t does not fit. */
    Reader<Coefficient>
    coefficient();

    Reader<Expression>
    function_of(const std::string &variables);

    Reader<std::string>
    one_of(const std::vector<std::string> &names);

    Reader<std::vector<std::string>>
    list_out_of(const std::vector<std::string> &names);

    /** Text of a syntax that only @p read knows. */
    template <typename Read>
    auto
    free_text(Read read)
    {
      return Reader<std::invoke_result_t<Read, Value>>{read, Syntax::free_text()};
    }

    /** What @p convert makes of the result of @p reader. */
    template <typename T, typename Convert>
    auto
    converted(const Reader<T> &reader, Convert convert)
    {
      return Reader<std::invoke_result_t<Convert, T>>{
        [=](const Value &value) { return convert(reader(value)); }, reader.syntax};
    }

    template <typename T>
    using Choices = std::vector<std::pair<std::string, T>>;

    template <typename T>
    Reader<T>
    choice(const Choices<T> &choices)
    {
      std::vector<std::string> names(choices.size());
      std::transform(choices.begin(), choices.end(), names.begin(), [](const auto &c) {
        return c.first;
      });
      return converted(one_of(names), [=](const std::string &name) {
        return choices[std::find(names.begin(), names.end(), name) - names.begin()]
          .second;
      });
    }

    /** Reads @p word as no value, and any other text with @p reader. */
    template <typename T>
    Reader<std::optional<T>>
    unless(const std::string &word, const Reader<T> &reader)
    {
      return {[=](const Value &value) {
                return lower_case(value.text) == word ? std::nullopt :
                                                        std::optional(reader(value));
              },
              reader.syntax.or_word(word)};
    }

    template <typename T>
    auto
    auto_or(const Reader<T> &reader)
    {
      return unless("auto", reader);
    }

    template <typename T>
    auto
    empty_or(const Reader<T> &reader)
    {
      return unless("", reader);
    }

    /** The names and texts of a list 'name: text; ...'. Each name is one that a formula
     * can use, and comes once. */
    std::vector<std::pair<std::string, std::string>>
    named_items(const Value &value);

    /** Reads such a list, and each text with @p read. */
    template <typename Read>
    auto
    named_list(Read read)
    {
      return free_text([read](const Value &value) {
        std::vector<std::pair<std::string, std::invoke_result_t<Read, Value>>> items;
        for (const auto &[name, text] : named_items(value))
          items.emplace_back(name, read(Value{text, value.context}));
        return items;
      });
    }

    /** The items of a list that has one for each direction, or one for all. */
    std::vector<std::string>
    items_by_direction(const Value &value);

    template <typename T>
    Reader<std::array<T, 3>>
    per_direction(const Reader<T> &reader)
    {
      const auto read = [reader](const Value &value) {
        const std::vector<std::string> items = items_by_direction(value);
        std::array<T, 3>               result{};
        for (std::size_t d = 0; d < items.size(); ++d)
          result[d] = reader({items[d], value.context});
        return result;
      };
      return {read, reader.syntax.list(1, 3)};
    }
  } // namespace as

  /** The name under which @p value stands in @p choices. */
  template <typename T>
  std::string
  name_of(const T value, const as::Choices<T> &choices)
  {
    return std::find_if(choices.begin(),
                        choices.end(),
                        [value](const auto &c) { return c.second == value; })
      ->first;
  }
} // namespace savdg::internal
