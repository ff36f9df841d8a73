#pragma once

#include <string>
#include <vector>

namespace savdg::internal
{
  /** A number, a name or a symbol of a formula. */
  struct Token
  {
    enum class Kind
    {
      number,
      name,
      symbol,
      end
    };

    Kind        kind;
    std::string text;
  };

  /**
   * The tokens of a formula as people type it, and then one of the kind end. Each
   * operator comes in one spelling: ** becomes ^, for example. Throws an InputError for a
   * symbol that has a meaning in other languages and none here.
   */
  std::vector<Token>
  tokens_of(const std::string &typed);

  /** A hint to append to a message if @p text may have a decimal comma; else empty. */
  std::string
  decimal_comma_advice(const std::string &text);
} // namespace savdg::internal
