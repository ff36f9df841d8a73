#pragma once

#include <savdg/formula/names.h>

namespace savdg::internal
{
  /** Throws an InputError that quotes @p text and says why it does not parse. */
  Formula
  parse_formula(const std::string &text, const Scope &scope);

  /** Parses one of our own formulas into @p builder. Its names stand for these @p nodes.
   */
  Formula::Index
  parse_rule(std::string_view                             text,
             const std::map<std::string, Formula::Index> &nodes,
             FormulaBuilder                              &builder);
} // namespace savdg::internal
