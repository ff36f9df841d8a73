#pragma once

#include <savdg/formula/formula.h>

#include <map>
#include <string>

namespace savdg::internal
{
  using Constants = std::map<std::string, double>;

  /** Formulas that other formulas use by name. */
  using Definitions = std::map<std::string, Formula>;

  using FieldNames = std::vector<std::string>;

  /** Such as "c" or "c_x". */
  std::string
  name_of_component(const std::string &field, std::size_t component);

  /** What the names in a formula may stand for, besides the functions, pi and e. */
  struct Scope
  {
    VariableSet        variables;
    const Constants   &constants;
    const Definitions &definitions;
    const FieldNames  &fields;

    /**
     * The node for a constant, variable or definition of exactly this @p name, if there
     * is one. Throws an InputError for a definition that uses other variables than ours.
     */
    std::optional<Formula::Index>
    find(const std::string &name, FormulaBuilder &builder) const;

    /** What to write in place of the unknown @p name, which the token @p next follows. */
    std::string
    advice_on(const std::string &name, const std::string &next) const;
  };

  /** The names of all functions, in alphabetical order. */
  const std::vector<std::string> &
  function_names();

  bool
  is_function(const std::string &name);

  /** Whether a formula could use this @p name: letters, digits and _, but no digit first.
   */
  bool
  is_identifier(const std::string &name);

  /** Throws an InputError unless fields can have these @p names. */
  void
  check_field_names(const FieldNames &names, const Constants &constants);

  /** The number of the field @p name. Throws an InputError that lists the @p fields if
   * there is none. */
  std::size_t
  index_of_field(const std::string &name, const FieldNames &fields);

  /** Whether a constant cannot have this @p name. */
  bool
  is_reserved_name(const std::string &name);
} // namespace savdg::internal
