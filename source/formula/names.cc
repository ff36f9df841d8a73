#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/formula/names.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    /** The variables that have names, in the order in which messages list them. */
    std::vector<std::pair<std::string, Variable>>
    named_variables(const FieldNames &fields)
    {
      std::vector<std::pair<std::string, Variable>> all;
      for (std::size_t i = 0; i < variable_names.size(); ++i)
        if (Variable(i) != Variable::u)
          all.emplace_back(variable_names[i], Variable(i));
        else
          for (std::size_t component = 0; component < n_components; ++component)
            for (std::size_t field = 0; field < fields.size(); ++field)
              all.emplace_back(name_of_component(fields[field], component),
                               field_variable(field, component));
      return all;
    }

    std::optional<Variable>
    variable_named(const std::string &name, const FieldNames &fields)
    {
      for (std::size_t field = 0; field < fields.size(); ++field)
        if (starts_with(name, fields[field]))
          for (std::size_t component = 0; component < n_components; ++component)
            if (name == name_of_component(fields[field], component))
              return field_variable(field, component);
      const auto *found = std::find(variable_names.begin(), variable_names.end(), name);
      if (found == variable_names.end() || name == "u")
        return std::nullopt;
      return static_cast<Variable>(found - variable_names.begin());
    }

    /** Such as "x, y, t". */
    std::string
    names_of(const VariableSet &variables, const FieldNames &fields)
    {
      std::vector<std::string> names;
      for (const auto &[name, variable] : named_variables(fields))
        if (has(variables, variable))
          names.push_back(name);
      return joined(names, ", ");
    }

    std::string
    which_variables(const Scope &scope)
    {
      return scope.variables.none() ?
               "; this is a number, which depends on no variable" :
               "; the variables here are " + names_of(scope.variables, scope.fields);
    }
  } // namespace

  std::string
  name_of_component(const std::string &field, const std::size_t component)
  {
    return component == 0 ? field : field + "_" + "xyz"[component - 1];
  }

  std::optional<Formula::Index>
  Scope::find(const std::string &name, FormulaBuilder &builder) const
  {
    // Files of savdg 0.3 may have given a name such as u_x a meaning of their own.
    static const VariableSet derivatives = variables_of("g");
    if (const std::optional<Variable> variable = variable_named(name, fields);
        variable && has(variables, *variable) &&
        !(has(derivatives, *variable) &&
          constants.count(name) + definitions.count(name) > 0))
      {
        if (constants.count(name) > 0)
          throw InputError(in_quotes(name) +
                           " is a variable here, so Constants needs another name");
        return builder.variable(*variable);
      }

    if (const auto constant = constants.find(name); constant != constants.end())
      return builder.number(constant->second);
    if (const auto definition = definitions.find(name); definition != definitions.end())
      {
        if (const VariableSet foreign = definition->second.uses() & ~variables;
            foreign.any())
          throw InputError("the definition " + in_quotes(name) + " depends on " +
                           names_of(foreign, fields) + which_variables(*this));
        return builder.insert(definition->second);
      }
    if (name == "pi" || name == "_pi")
      return builder.number(M_PI);
    if (name == "e" || name == "_e")
      return builder.number(M_E);
    return std::nullopt;
  }

  std::string
  Scope::advice_on(const std::string &name, const std::string &next) const
  {
    static const std::set<std::string> random = {
      "rand", "rand_seed", "randn", "random", "rnd"};
    const std::string word = lower_case(name);
    if (random.count(word) > 0)
      return "; for random initial data, set Initial condition/Noise amplitude";
    if (word == "not")
      return "; the opposite of a condition c is (c) == 0";
    if (next == ".")
      return "; write functions and pi without a module before them";
    // Only "arc" gets a hint: one letter makes another function, as in sinc and sinh.
    if (const std::string short_form = replaced(word, "arc", "a"); next == "(")
      return is_function(short_form) ?
               "; did you mean the function " + in_quotes(short_form) + "?" :
               "; the functions are " + joined(function_names(), ", ");
    if (word == "u" || variable_named(word, fields) || variable_named(name, fields))
      return which_variables(*this);
    return ", which Constants could define";
  }

  const std::vector<std::string> &
  function_names()
  {
    static const std::vector<std::string> names = [] {
      // These four take any number of arguments, and the parser writes them out.
      std::vector<std::string> all = {"avg", "max", "min", "sum"};
      for (const Operation *function : operations::functions())
        all.emplace_back(function->name);
      std::sort(all.begin(), all.end());
      return all;
    }();
    return names;
  }

  bool
  is_function(const std::string &name)
  {
    return std::binary_search(function_names().begin(), function_names().end(), name);
  }

  bool
  is_identifier(const std::string &name)
  {
    return !name.empty() && name.size() < 100 && !is_digit(name[0]) &&
           lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789") ==
             std::string::npos;
  }

  void
  check_field_names(const FieldNames &names, const Constants &constants)
  {
    if (names.empty() || names.size() > most_fields)
      throw InputError("there must be from 1 to " + std::to_string(most_fields) +
                       " fields, but there are " + std::to_string(names.size()));
    for (std::size_t i = 0; i < names.size(); ++i)
      {
        const std::string &name   = names[i];
        FieldNames         others = names;
        others.erase(others.begin() + static_cast<std::ptrdiff_t>(i));
        if (!is_identifier(name))
          throw InputError(
            in_quotes(name) +
            " is no name of letters, digits and _; commas part the fields, as in 'c, p'");
        if (std::count(others.begin(), others.end(), name) > 0)
          throw InputError("the name " + in_quotes(name) + " is given twice");
        if (variable_named(name, others) || is_function(name) || name == "pi" ||
            constants.count(name) > 0)
          throw InputError(
            "the name " + in_quotes(name) +
            " is taken by a variable, a derivative, a function or a constant");
      }
  }

  std::size_t
  index_of_field(const std::string &name, const FieldNames &fields)
  {
    const auto found = std::find(fields.begin(), fields.end(), name);
    if (found == fields.end())
      throw InputError("there is no field " + in_quotes(name) +
                       (fields.size() == 1 ? "; the only one is " : "; the fields are ") +
                       joined(fields, ", "));
    return found - fields.begin();
  }

  bool
  is_reserved_name(const std::string &name)
  {
    // Files of savdg 0.1 may have constants of these names, which were free then.
    if (name == "mod" || name == "heaviside" || name == "k2")
      return false;
    return is_function(name) || name == "u" || variable_named(name, {});
  }
} // namespace savdg::internal
