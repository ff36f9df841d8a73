#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace savdg::internal
{
  /** All names that a formula may use. */
  struct FormulaNames
  {
    std::vector<std::string> functions;
    std::vector<std::string> constants;
    std::vector<std::string> variables;
  };

  /**
   * A formula as people type it, in muparser's spelling. Throws an InputError for an
   * unknown name, and for what muparser would accept but misread.
   */
  std::string
  in_muparser_spelling(const std::string &typed, const FormulaNames &names);

  /** The number, name or operator at the start of @p text. */
  std::string
  first_token(std::string_view text);

  /** A hint to append to a message if @p text may have a decimal comma; else empty. */
  std::string
  decimal_comma_advice(const std::string &text);
} // namespace savdg::internal
