#include <savdg/base/text.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <functional>
#include <iterator>

namespace savdg::internal
{
  namespace
  {
    std::string
    essence(const std::string_view name)
    {
      std::string letters = lower_case(with_plain_minus(std::string(name)));
      for (const char *filler : {" ", "\t", "-", "_"})
        letters = replaced(letters, filler, "");
      return letters;
    }

    /** The letters to add, drop, replace or swap with their neighbors. */
    std::size_t
    edit_distance(const std::string &a, const std::string &b)
    {
      std::vector<std::vector<std::size_t>> d(a.size() + 1,
                                              std::vector<std::size_t>(b.size() + 1));
      for (std::size_t i = 0; i <= a.size(); ++i)
        for (std::size_t j = 0; j <= b.size(); ++j)
          {
            d[i][j] = i == 0 || j == 0 ?
                        i + j :
                        std::min({d[i - 1][j] + 1,
                                  d[i][j - 1] + 1,
                                  d[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
              d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
          }
      return d.back().back();
    }

    std::string
    digits_in(std::string text)
    {
      text.erase(std::remove_if(text.begin(), text.end(), std::not_fn(is_digit)),
                 text.end());
      return text;
    }

    bool
    could_be_slip(const std::string &typed, const std::string &name)
    {
      if (typed.size() >= 3 && starts_with(name, typed))
        return true;

      // bdf5 is no slip for bdf4, nor unclamped for clamped, nor minimum for maximum.
      const auto is_opposite = [&](const char *prefix) {
        return typed == prefix + name || name == prefix + typed;
      };
      if (digits_in(typed) != digits_in(name) || is_opposite("un") ||
          is_opposite("non") || is_opposite("no") || is_opposite("in") ||
          replaced(typed, "min", "max") == name || replaced(typed, "max", "min") == name)
        return false;
      return edit_distance(typed, name) <= (typed.size() < 8 ? 1 : 2);
    }
  } // namespace

  std::string
  trimmed(const std::string_view text)
  {
    const std::size_t first = text.find_first_not_of(" \t\n");
    if (first == std::string_view::npos)
      return "";
    return std::string(text.substr(first, text.find_last_not_of(" \t\n") + 1 - first));
  }

  std::string
  lower_case(std::string text)
  {
    for (char &c : text)
      if (c >= 'A' && c <= 'Z')
        c += 'a' - 'A';
    return text;
  }

  std::string
  replaced(std::string text, const std::string_view from, const std::string_view to)
  {
    std::string result;
    std::size_t done = 0;
    for (std::size_t at = text.find(from); at != std::string::npos;
         at             = text.find(from, done))
      {
                    result.append(text, done, at - done).append(to);
                    done = at + from.size();
      }
    if (done == 0)
      return text;
    return result.append(text, done);
  }

  bool
  starts_with(const std::string_view text, const std::string_view start)
  {
    return text.substr(0, start.size()) == start;
  }

  bool
  is_digit(const char c)
  {
    return c >= '0' && c <= '9';
  }

  std::vector<std::string>
  split(const std::string_view text, const char separator)
  {
    std::vector<std::string> pieces;
    std::size_t              start = 0;
    int                      depth = 0;
    for (std::size_t i = 0; i < text.size(); ++i)
      if (text[i] == '(' || text[i] == ')')
        depth += text[i] == '(' ? 1 : -1;
      else if (text[i] == separator && depth <= 0)
        {
          pieces.push_back(trimmed(text.substr(start, i - start)));
          start = i + 1;
        }
    if (const std::string last = trimmed(text.substr(start));
        !pieces.empty() || !last.empty())
      pieces.push_back(last);
    return pieces;
  }

  std::string
  joined(const std::vector<std::string> &pieces, const std::string_view separator)
  {
    std::string text;
    for (std::size_t i = 0; i < pieces.size(); ++i)
      text.append(i > 0 ? separator : "").append(pieces[i]);
    return text;
  }

  std::string
  in_quotes(const std::string_view text)
  {
    std::size_t length = std::min<std::size_t>(text.size(), 200);
    while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80)
      --length; // to the start of a UTF-8 character
    return "'" + std::string(text.substr(0, length)) +
           (length < text.size() ? "...'" : "'");
  }

  std::string
  with_plain_minus(std::string text)
  {
    for (const char *dash : {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014"})
      text = replaced(std::move(text), dash, "-");
    return text;
  }

  std::optional<std::string>
  find_name(const std::string_view name, const std::vector<std::string> &candidates)
  {
    const std::string wanted = essence(name);
    for (const std::string &candidate : candidates)
      if (essence(candidate) == wanted)
        return candidate;
    return std::nullopt;
  }

  std::string
  spelling_hint(const std::string_view name, const std::vector<std::string> &candidates)
  {
    const std::string        typed = essence(name.substr(0, 100));
    std::vector<std::string> near;
    std::copy_if(candidates.begin(),
                 candidates.end(),
                 std::back_inserter(near),
                 [&](const std::string &candidate) {
                   return could_be_slip(typed, essence(candidate));
                 });
    return hint_of(near);
  }

  std::string
  hint_of(std::vector<std::string> names)
  {
    std::transform(names.begin(), names.end(), names.begin(), in_quotes);
    return names.empty() ? "" : "; did you mean " + joined(names, " or ") + "?";
  }

  std::string
  exact_text(const double value)
  {
    std::array<char, 32> text{};
    return {text.data(), std::to_chars(text.begin(), text.end(), value).ptr};
  }

  std::string
  rounded_text(const double value, const int significant_digits)
  {
    std::array<char, 32> text{};
    return {
      text.data(),
      std::to_chars(
        text.begin(), text.end(), value, std::chars_format::general, significant_digits)
        .ptr};
  }

  std::string
  escaped_markup(const std::string_view text)
  {
    std::string result;
    for (const char c : text)
      if (std::string_view("&<>\"'").find(c) != std::string_view::npos)
        result += "&#" + std::to_string(c) + ";";
      else
        result += c;
    return result;
  }

  // deal.II's encoder is ten times slower, which would show in the cost of a snapshot.
  std::string
  base64(const std::string_view bytes)
  {
    constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text((bytes.size() + 2) / 3 * 4, '=');
    char       *next   = text.data();
    const auto  encode = [&next, digits](const char *three) {
      const auto         *byte = reinterpret_cast<const unsigned char *>(three);
      const std::uint32_t bits = byte[0] << 16 | byte[1] << 8 | byte[2];

      const std::array four = {digits[bits >> 18],
                               digits[bits >> 12 & 63],
                               digits[bits >> 6 & 63],
                               digits[bits & 63]};
      next                  = std::copy(four.begin(), four.end(), next);
    };

    const std::size_t whole = bytes.size() / 3 * 3;
    for (std::size_t i = 0; i < whole; i += 3)
      encode(&bytes[i]);
    if (std::array<char, 3> rest{}; bytes.copy(rest.data(), 2, whole) > 0)
      encode(rest.data());
    std::fill_n(text.rbegin(), (3 - bytes.size() % 3) % 3, '=');
    return text;
  }
} // namespace savdg::internal
