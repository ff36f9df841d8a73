#include <savdg/input/values.h>

#include <cmath>

namespace savdg::internal::as
{
  namespace
  {
    void
    require(const bool condition, const Value &value, const std::string &demand)
    {
      if (!condition)
        throw InputError("must be " + demand + ", but is " + in_quotes(value.text));
    }

    bool
    is_identifier(const std::string &name)
    {
      return !name.empty() && name.size() < 100 && !is_digit(name[0]) &&
             lower_case(name).find_first_not_of(
               "abcdefghijklmnopqrstuvwxyz_0123456789") == std::string::npos;
    }
  } // namespace

  double
  real(const Value &value)
  {
    require(!value.text.empty() && !find_name(value.text, {"nan", "inf", "infinity"}),
            value,
            "a finite number");
    const double number = Expression(value.text, "", value.context.constants)();
    require(std::isfinite(number), value, "a finite number");
    return number;
  }

  double
  positive(const Value &value)
  {
    const double number = real(value);
    require(number > 0, value, "positive");
    return number;
  }

  double
  non_negative(const Value &value)
  {
    const double number = real(value);
    require(number >= 0, value, "zero or positive");
    return number;
  }

  std::function<double(const Value &)>
  real_in(const double least, const double greatest)
  {
    return [=](const Value &value) {
      const double number = real(value);
      require(number >= least && number <= greatest,
              value,
              "from " + exact_text(least) + " to " + exact_text(greatest));
      return number;
    };
  }

  std::function<unsigned int(const Value &)>
  integer_in(const unsigned int least, const unsigned int greatest)
  {
    return [=](const Value &value) {
      const double number = real(value);
      require(number >= least && number <= greatest && number == std::round(number),
              value,
              "a whole number from " + std::to_string(least) + " to " +
                std::to_string(greatest));
      return static_cast<unsigned int>(number);
    };
  }

  bool
  boolean(const Value &value)
  {
    const bool yes = find_name(value.text, {"true", "yes", "on"}) || value.text == "1";
    const bool no  = find_name(value.text, {"false", "no", "off"}) || value.text == "0";
    require(yes || no, value, "true or false");
    return yes;
  }

  Path
  path(const Value &value)
  {
    require(!value.text.empty(), value, "a path");
    return value.text;
  }

  Constants
  constants(const Value &value)
  {
    Context context;
    for (const std::string &item : split(value.text, ','))
      {
        if (item.empty())
          continue;
        const std::size_t sign = item.find('=');
        const std::string name = trimmed(item.substr(0, sign));
        if (sign == std::string::npos || !is_identifier(name))
          throw InputError(in_quotes(item) + " is not of the form name=value" +
                           decimal_comma_advice(value.text));
        if (Expression::is_reserved(name) || context.constants.count(name) > 0)
          throw InputError("the name " + in_quotes(name) + " is already taken");
        const double number     = real({trimmed(item.substr(sign + 1)), context});
        context.constants[name] = number;
      }
    return context.constants;
  }

  std::array<bool, 3>
  directions(const Value &value)
  {
    const std::vector<std::string> all = {"x", "y", "z"};
    const std::vector<std::string> names(all.begin(),
                                         all.begin() + value.context.dimension);

    std::array<bool, 3> listed{};
    for (const std::string &item : split(replaced(value.text, ",", " "), ' '))
      if (!item.empty())
        {
          const auto name = find_name(item, names);
          require(name.has_value(),
                  value,
                  "a list out of " + joined(names, ", ") + " in this dimension");
          listed[name->front() - 'x'] = true;
        }
    return listed;
  }

  std::function<Expression(const Value &)>
  function_of(const std::string &variables)
  {
    return [variables](const Value &value) {
      return Expression(value.text, variables, value.context.constants);
    };
  }

  std::function<std::string(const Value &)>
  one_of(const std::vector<std::string> &names)
  {
    return [names](const Value &value) {
      if (const auto name = find_name(value.text, names))
        return *name;
      throw InputError(in_quotes(value.text) + " is not one of " + joined(names, ", ") +
                       "; did you mean " + in_quotes(nearest_name(value.text, names)) +
                       "?");
    };
  }
} // namespace savdg::internal::as
