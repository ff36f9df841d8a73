#include <savdg/formula/parser.h>
#include <savdg/input/values.h>

#include <deal.II/base/patterns.h>

#include <cmath>
#include <set>

namespace savdg::internal
{
  namespace
  {
    namespace Patterns = dealii::Patterns;

    /** deal.II has no pattern for a choice between a word and a number. */
    class WordOr : public Patterns::PatternBase
    {
    public:
      WordOr(std::string word, std::shared_ptr<const PatternBase> other)
        : word(std::move(word))
        , other(std::move(other))
      {
      }

      bool
      match(const std::string &text) const override
      {
        return text == word || other->match(text);
      }

      std::string
      description(const OutputStyle style) const override
      {
        return Patterns::Selection(word).description(style) + " or " +
               other->description(style);
      }

      std::unique_ptr<PatternBase>
      clone() const override
      {
        return std::make_unique<WordOr>(word, other);
      }

    private:
      std::string                        word;
      std::shared_ptr<const PatternBase> other;
    };

    /** A reader whose results @p spell writes as text that fits @p pattern. */
    template <typename Read, typename Spell>
    auto
    make_reader(Read read, const Patterns::PatternBase &pattern, Spell spell)
    {
      return Reader<std::invoke_result_t<Read, Value>>{
        read, {pattern.clone(), [=](const Value &value) {
                 return std::string(spell(read(value)));
               }}};
    }

    void
    require(const bool condition, const Value &value, const std::string &demand)
    {
      if (!condition)
        throw InputError("must be " + demand + ", but is " + in_quotes(value.text));
    }

    double
    read_number(const Value &value)
    {
      require(!value.text.empty() && !find_name(value.text, {"nan", "inf", "infinity"}),
              value,
              "a finite number");
      const double number = value.context.parse(value.text, "")();
      require(std::isfinite(number), value, "a finite number");
      return number;
    }

    std::string
    range_in_words(const double least, const double greatest)
    {
      const bool is_open = greatest == std::numeric_limits<double>::max();
      if (is_open && least == 0)
        return "zero or positive";
      if (is_open && least == std::numeric_limits<double>::min())
        return "positive";
      return "from " + exact_text(least) + " to " + exact_text(greatest);
    }

    Constants
    read_constants(const Value &value)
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
          if (is_reserved_name(name) || context.constants.count(name) > 0)
            throw InputError("the name " + in_quotes(name) + " is already taken");
          const double number = read_number({trimmed(item.substr(sign + 1)), context});
          context.constants[name] = number;
        }
      return context.constants;
    }

    Definitions
    read_definitions(const Value &value)
    {
      const Constants  &constants = value.context.constants;
      const FieldNames &fields    = value.context.fields;
      const VariableSet variables =
        variables_of(constants.count("k2") > 0 ? "xyztfgn" : "xyztfgnk");
      Definitions all;
      for (const std::string &item : split(value.text, ';'))
        {
          if (item.empty())
            continue;
          const std::size_t sign = item.find('=');
          const std::string name = trimmed(item.substr(0, sign));
          if (sign == std::string::npos || !is_identifier(name))
            throw InputError(in_quotes(item) + " is not of the form name = formula");
          if (is_reserved_name(name) || name == "k2" || constants.count(name) > 0 ||
              all.count(name) > 0 || std::count(fields.begin(), fields.end(), name) > 0)
            throw InputError("the name " + in_quotes(name) + " is already taken");
          try
            {
              Formula formula = parse_formula(trimmed(item.substr(sign + 1)),
                                              {variables, constants, all, fields});
              all[name]       = std::move(formula);
            }
          catch (const InputError &error)
            {
              throw InputError(
                in_quotes(name) + ": " + error.what() +
                " (a ';' ends each definition, and each can use only those before it)");
            }
        }
      return all;
    }

    std::array<bool, 3>
    read_directions(const Value &value)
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

    Path
    read_path(const Value &value)
    {
      require(!value.text.empty(), value, "a path");
      return with_home(value.text);
    }

    std::string
    spell_path(const Path &path)
    {
      return path.string();
    }
  } // namespace

  Expression
  Context::parse(const std::string &text, const std::string_view variables) const
  {
    return Expression(
      parse_formula(text, {variables_of(variables), constants, definitions, fields}));
  }

  Syntax
  Syntax::free_text()
  {
    return {std::make_shared<Patterns::Anything>(),
            [](const Value &value) { return value.text; }};
  }

  Syntax
  Syntax::or_word(const std::string &word) const
  {
    return {pattern->match(word) ? pattern : std::make_shared<WordOr>(word, pattern),
            [word, other = plain_text](const Value &value) {
              return lower_case(value.text) == word ? word : other(value);
            }};
  }

  Syntax
  Syntax::list(const unsigned int least, const unsigned int most) const
  {
    return {std::make_shared<Patterns::List>(*pattern, least, most),
            [of_item = plain_text](const Value &value) {
              std::vector<std::string> items = split(value.text, ',');
              for (std::string &item : items)
                item = of_item({item, value.context});
              return joined(items, ", ");
            }};
  }

  Reader<double>
  as::real(const double least, const double greatest)
  {
    const auto read = [=](const Value &value) {
      const double number = read_number(value);
      require(
        number >= least && number <= greatest, value, range_in_words(least, greatest));
      return number;
    };
    return make_reader(read, Patterns::Double(least, greatest), exact_text);
  }

  Reader<double>
  as::positive()
  {
    return real(std::numeric_limits<double>::min());
  }

  Reader<double>
  as::non_negative()
  {
    return real(0);
  }

  Reader<unsigned int>
  as::integer(const unsigned int least, const unsigned int greatest)
  {
    const auto read = [=](const Value &value) {
      const double number = read_number(value);
      require(number >= least && number <= greatest && number == std::round(number),
              value,
              "a whole number from " + std::to_string(least) + " to " +
                std::to_string(greatest));
      return static_cast<unsigned int>(number);
    };
    const auto spell = [](const unsigned int number) { return std::to_string(number); };

    // deal.II's pattern for whole numbers ends where an int does.
    if (greatest > static_cast<unsigned int>(std::numeric_limits<int>::max()))
      return make_reader(read, Patterns::Double(least, greatest), spell);
    return make_reader(
      read,
      Patterns::Integer(static_cast<int>(least), static_cast<int>(greatest)),
      spell);
  }

  Reader<bool>
  as::boolean()
  {
    const auto read = [](const Value &value) {
      const bool yes = find_name(value.text, {"true", "yes", "on"}) || value.text == "1";
      const bool no  = find_name(value.text, {"false", "no", "off"}) || value.text == "0";
      require(yes || no, value, "true or false");
      return yes;
    };
    return make_reader(
      read, Patterns::Bool(), [](const bool yes) { return yes ? "true" : "false"; });
  }

  Reader<Path>
  as::directory()
  {
    return make_reader(read_path, Patterns::DirectoryName(), spell_path);
  }

  Reader<Path>
  as::input_file()
  {
    return make_reader(read_path, Patterns::FileName(), spell_path);
  }

  Reader<Constants>
  as::constants()
  {
    const Patterns::Map pattern(Patterns::Anything(),
                                Patterns::Double(),
                                0,
                                Patterns::Map::max_int_value,
                                ",",
                                "=");
    return make_reader(read_constants, pattern, [](const Constants &all) {
      std::vector<std::string> items;
      for (const auto &[name, number] : all)
        items.push_back(name + "=" + exact_text(number));
      return joined(items, ", ");
    });
  }

  Reader<Definitions>
  as::definitions()
  {
    return free_text(read_definitions);
  }

  Reader<std::array<bool, 3>>
  as::directions()
  {
    return make_reader(read_directions,
                       Patterns::MultipleSelection("x|y|z"),
                       [](const std::array<bool, 3> &listed) {
                         std::vector<std::string> names;
                         for (unsigned int d = 0; d < 3; ++d)
                           if (listed[d])
                             names.emplace_back(1, "xyz"[d]);
                         return joined(names, ", ");
                       });
  }

  Reader<Coefficient>
  as::coefficient()
  {
    const auto read = [](const Value &value) -> Coefficient {
      const bool is_word =
        value.text.empty() || find_name(value.text, {"nan", "inf", "infinity"});
      const Coefficient formula =
        is_word ? Coefficient() : value.context.parse(value.text, "xyzt");
      return varies(formula) ? formula : read_number(value);
    };
    const auto plain_text = [read](const Value &value) {
      const Coefficient number = read(value);
      return varies(number) ? value.text : exact_text(number());
    };
    return {read, {real().syntax.pattern, plain_text}};
  }

  Reader<Expression>
  as::function_of(const std::string &variables)
  {
    return free_text([variables](const Value &value) {
      return value.context.parse(value.text, variables);
    });
  }

  Reader<std::string>
  as::one_of(const std::vector<std::string> &names)
  {
    const auto read = [names](const Value &value) {
      if (const auto name = find_name(value.text, names))
        return *name;
      throw InputError(in_quotes(value.text) + " is not one of " + joined(names, ", ") +
                       spelling_hint(value.text, names));
    };
    return make_reader(read,
                       Patterns::Selection(joined(names, "|")),
                       [](const std::string &name) { return name; });
  }

  Reader<std::vector<std::string>>
  as::list_out_of(const std::vector<std::string> &names)
  {
    const Reader<std::string> known = one_of(names);
    const auto                read  = [known](const Value &value) {
      std::vector<std::string> items = split(value.text, ',');
      for (std::string &item : items)
        item = known({item, value.context});
      return items;
    };
    return {read, known.syntax.list(0, Patterns::List::max_int_value)};
  }

  std::vector<std::pair<std::string, std::string>>
  as::named_items(const Value &value)
  {
    std::vector<std::pair<std::string, std::string>> items;
    std::set<std::string>                            names;
    for (const std::string &item : split(value.text, ';'))
      {
        if (item.empty())
          continue;
        const std::size_t colon = item.find(':');
        const std::string name  = trimmed(item.substr(0, colon));
        if (colon == std::string::npos || !is_identifier(name))
          throw InputError(
            in_quotes(item) +
            " must begin with a name of letters, digits and _, and a colon");
        if (!names.insert(name).second)
          throw InputError("the name " + in_quotes(name) + " is given twice");
        items.emplace_back(name, trimmed(item.substr(colon + 1)));
      }
    return items;
  }

  std::vector<std::string>
  as::items_by_direction(const Value &value)
  {
    std::vector<std::string> items = split(value.text, ',');
    const unsigned int       dim   = value.context.dimension;
    if (items.size() != 1 && items.size() != dim)
      throw InputError(in_quotes(value.text) + " has " + std::to_string(items.size()) +
                       " values, but Dimension is " + std::to_string(dim) +
                       "; give one value, or one a direction" +
                       decimal_comma_advice(value.text));
    items.resize(dim, std::string(items[0]));
    return items;
  }
} // namespace savdg::internal
