#pragma once

#include <savdg/base/files.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/expression.h>
#include <savdg/input/formula_spelling.h>

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

namespace savdg::internal
{
  /** What the meaning of a parameter's text depends on. */
  struct Context
  {
    unsigned int dimension = 2;
    Constants    constants;
  };

  /** The text of a parameter, on its way to a precise type. */
  struct Value
  {
    std::string    text;
    const Context &context;
  };

  /** Readers of values. Each throws an InputError that gives the cause alone. */
  namespace as
  {
    double
    real(const Value &value);

    double
    positive(const Value &value);

    double
    non_negative(const Value &value);

    std::function<double(const Value &)>
    real_in(double least, double greatest);

    std::function<unsigned int(const Value &)>
    integer_in(unsigned int least, unsigned int greatest);

    bool
    boolean(const Value &value);

    Path
    path(const Value &value);

    /** A list of name=value, where a value may use the names before it. */
    Constants
    constants(const Value &value);

    /** A list out of x, y and z. */
    std::array<bool, 3>
    directions(const Value &value);

    std::function<Expression(const Value &)>
    function_of(const std::string &variables);

    std::function<std::string(const Value &)>
    one_of(const std::vector<std::string> &names);

    template <typename T>
    using Choices = std::vector<std::pair<std::string, T>>;

    template <typename T>
    auto
    choice(const Choices<T> &choices)
    {
      return [choices](const Value &value) {
        std::vector<std::string> names(choices.size());
        std::transform(choices.begin(), choices.end(), names.begin(), [](const auto &c) {
          return c.first;
        });
        const auto chosen = std::find(names.begin(), names.end(), one_of(names)(value));
        return choices[chosen - names.begin()].second;
      };
    }

    /** Reads @p word as no value, and any other text with @p read. */
    template <typename Reader>
    auto
    unless(const std::string &word, Reader read)
    {
      return [word, read](const Value &value) {
        return lower_case(value.text) == word ? std::nullopt : std::optional(read(value));
      };
    }

    template <typename Reader>
    auto
    auto_or(Reader read)
    {
      return unless("auto", read);
    }

    template <typename Reader>
    auto
    empty_or(Reader read)
    {
      return unless("", read);
    }

    /** A list with one entry a direction, or one for all. */
    template <typename Reader>
    auto
    per_direction(Reader read)
    {
      return [read](const Value &value) {
        const auto         items = split(value.text, ',');
        const unsigned int dim   = value.context.dimension;
        if (items.size() != 1 && items.size() != dim)
          throw InputError(in_quotes(value.text) + " has " +
                           std::to_string(items.size()) + " values, but Dimension is " +
                           std::to_string(dim) + "; give one value, or one a direction" +
                           decimal_comma_advice(value.text));
        std::array<decltype(read(value)), 3> result{};
        for (unsigned int d = 0; d < dim; ++d)
          result[d] = read({items[d % items.size()], value.context});
        return result;
      };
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
