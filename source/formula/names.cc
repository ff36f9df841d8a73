#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/formula/names.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace savdg::internal
{
  namespace
  {
    std::optional<Variable>
    variable_named(const std::string &name)
    {
      const auto *found = std::find(variable_names.begin(), variable_names.end(), name);
      if (found == variable_names.end())
        return std::nullopt;
      return static_cast<Variable>(found - variable_names.begin());
    }

    std::string
    which_variables(const VariableSet &variables)
    {
      return variables.none() ? "; this is a number, which depends on no variable" :
                                "; the variables here are " + names_of(variables);
    }
  } // namespace

  std::optional<Formula::Index>
  Scope::find(const std::string &name, FormulaBuilder &builder) const
  {
    if (const std::optional<Variable> variable = variable_named(name);
        variable && variables[static_cast<std::size_t>(*variable)])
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
                           names_of(foreign) + which_variables(variables));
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
    if (variable_named(word))
      return which_variables(variables);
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
  is_reserved_name(const std::string &name)
  {
    // Files of savdg 0.1 may have constants of these names, which were free then.
    if (name == "mod" || name == "heaviside" || name == "k2")
      return false;
    return is_function(name) || variable_named(name);
  }
} // namespace savdg::internal
