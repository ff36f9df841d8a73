#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

/** Small operations on UTF-8 text. */
namespace savdg::internal
{
  std::string
  trimmed(std::string_view text);

  std::string
  lower_case(std::string text);

  std::string
  replaced(std::string text, std::string_view from, std::string_view to);

  bool
  starts_with(std::string_view text, std::string_view start);

  bool
  is_digit(char c);

  /** The trimmed pieces between separators outside parentheses; none of a blank text. */
  std::vector<std::string>
  split(std::string_view text, char separator);

  std::string
  joined(const std::vector<std::string> &pieces, std::string_view separator);

  /** @p text in quotes for a message, cut short if it is long. */
  std::string
  in_quotes(std::string_view text);

  /** @p text with the dashes of word processors as minus signs. */
  std::string
  with_plain_minus(std::string text);

  /** The candidate that equals @p name but for case, spaces, hyphens and underscores. */
  std::optional<std::string>
  find_name(std::string_view name, const std::vector<std::string> &candidates);

  /**
   * "; did you mean 'a' or 'b'?" with the @p candidates that @p name could be a slip for;
   * empty if there is none. A name that may mean something else gets no hint.
   */
  std::string
  spelling_hint(std::string_view name, const std::vector<std::string> &candidates);

  /** Gives "; did you mean 'a' or 'b'?" with all these @p names. */
  std::string
  hint_of(std::vector<std::string> names);

  /** The shortest text that reads back as exactly @p value. */
  std::string
  exact_text(double value);

  std::string
  rounded_text(double value, int significant_digits = 4);

  /** @p text as the content of an element or attribute of XML or HTML. */
  std::string
  escaped_markup(std::string_view text);

  std::string
  base64(std::string_view bytes);

  /** The memory of a contiguous container of numbers. */
  template <typename Numbers>
  std::string_view
  bytes_of(const Numbers &numbers)
  {
    return {reinterpret_cast<const char *>(numbers.data()),
            numbers.size() * sizeof(*numbers.data())};
  }
} // namespace savdg::internal
