#include <savdg/base/text.h>
#include <savdg/input/encoding.h>
#include <savdg/mesh/gmsh/scanner.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    constexpr std::string_view blanks = " \t\r";
  }

  GmshScanner::GmshScanner(const std::string_view bytes)
    : bytes(bytes)
  {
  }

  bool
  GmshScanner::try_next_line()
  {
    do
      {
        ++line_number;
        if (position >= bytes.size())
          return false;
        line = bytes.substr(position, bytes.find('\n', position) - position);
        position += line.size() + 1;
      }
    while (is_at_line_end());
    return true;
  }

  void
  GmshScanner::next_line()
  {
    if (!try_next_line())
      refuse("the file is cut short");
  }

  void
  GmshScanner::next_record()
  {
    if (!is_binary)
      next_line();
  }

  bool
  GmshScanner::is_at_line_end()
  {
    line.remove_prefix(std::min(line.find_first_not_of(blanks), line.size()));
    return line.empty();
  }

  std::string_view
  GmshScanner::word()
  {
    if (is_at_line_end())
      refuse("the line is cut short");
    const std::string_view text = line.substr(0, line.find_first_of(blanks));
    line.remove_prefix(text.size());
    return text;
  }

  bool
  GmshScanner::take_word(const std::string_view expected)
  {
    return !is_at_line_end() && line.substr(0, line.find_first_of(blanks)) == expected &&
           word() == expected;
  }

  std::string_view
  GmshScanner::rest_of_line()
  {
    const std::string_view rest = std::exchange(line, "");
    return rest.substr(0, rest.find_last_not_of(blanks) + 1);
  }

  void
  GmshScanner::skip_to(const std::string &marker)
  {
    do
      next_line();
    while (!take_word(marker));
  }

  void
  GmshScanner::begin_binary()
  {
    line      = "";
    is_binary = has_seen_binary = true;
  }

  void
  GmshScanner::end_binary()
  {
    is_binary = false;
  }

  void
  GmshScanner::read_byte_order()
  {
    begin_binary();
    const long one = integer();
    swaps_bytes    = one == 1 << 24;
    if (one != 1 && !swaps_bytes)
      refuse("the file says that it is binary, but is not");
    end_binary();
  }

  long
  GmshScanner::integer()
  {
    return is_binary ? binary_number<std::int32_t>() : text_number<long>();
  }

  long
  GmshScanner::size(const unsigned int n_bytes)
  {
    const long value =
      is_binary && n_bytes == 8 ? binary_number<std::int64_t>() : integer();
    if (value < 0)
      refuse("a count or a tag is negative");
    return value;
  }

  double
  GmshScanner::real()
  {
    return is_binary ? binary_number<double>() : text_number<double>();
  }

  template <typename Number>
  Number
  GmshScanner::text_number()
  {
    const std::string_view text  = word();
    Number                 value = 0;
    const auto [end, error]      = std::from_chars(
      text.data() + (text[0] == '+' ? 1 : 0), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || std::isnan(value))
      refuse("a number should stand where there is " +
             in_quotes(as_utf8(text.substr(0, 40))));
    return value;
  }

  template <typename Number>
  Number
  GmshScanner::binary_number()
  {
    if (position + sizeof(Number) > bytes.size())
      refuse("the file is cut short");
    std::array<char, sizeof(Number)> raw{};
    position += bytes.copy(raw.data(), raw.size(), position);
    if (swaps_bytes)
      std::reverse(raw.begin(), raw.end());
    Number value = 0;
    std::memcpy(&value, raw.data(), raw.size());
    return value;
  }

  void
  GmshScanner::refuse(const std::string &cause) const
  {
    throw InputError((has_seen_binary ? "byte " + std::to_string(position) :
                                        "line " + std::to_string(line_number)) +
                     ": " + cause);
  }
} // namespace savdg::internal
