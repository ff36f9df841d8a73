#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/number_grid.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <sstream>

namespace savdg::internal
{
  namespace
  {
    struct TableLine
    {
      std::size_t number;
      std::string text;

      [[noreturn]] void
      refuse(const std::string &cause) const
      {
        throw InputError("line " + std::to_string(number) + ": " + cause);
      }
    };

    /** The like of #N/A or #DIV/0! at the start of what would else be a comment. */
    std::optional<std::string>
    spreadsheet_error(const std::string &comment)
    {
      const std::string word = comment.substr(0, comment.find_first_of(" \t,;\""));
      const bool        is_shouted =
        word.size() > 3 && (word.back() == '!' || word.back() == '?') &&
        word.find_first_not_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0") == word.size() - 1;
      return is_shouted || word == "#N/A" ? std::optional(word) : std::nullopt;
    }

    /** The lines that hold more than comments and separators. */
    std::vector<TableLine>
    table_lines(const std::string &text)
    {
      std::vector<TableLine> lines;
      std::istringstream     stream(with_plain_minus(text));
      std::size_t            number = 1;
      for (std::string line; std::getline(stream, line); ++number)
        {
          const std::size_t end = std::min(line.find('#'), line.size());
          if (const auto error = spreadsheet_error(line.substr(end)))
            TableLine{number, line}.refuse(in_quotes(*error) +
                                           " is a spreadsheet's error");
          line.resize(end);
          if (const auto first = line.find_first_not_of(" \t,;\"");
              first != std::string::npos && line[first] != '%')
            lines.push_back({number, line});
        }
      return lines;
    }

    /** The separator of the last line, which is the one least likely to be a header. */
    char
    separator_of(const std::string &line)
    {
      std::string unquoted;
      bool        quoted = false;
      for (const char c : trimmed(line))
        if (quoted = quoted != (c == '"'); !quoted)
          unquoted += c;
      for (const char separator : {';', '\t', ','})
        if (unquoted.find(separator) != std::string::npos &&
            (separator != '\t' || unquoted.find(",\t") == std::string::npos))
          return separator;
      return ' ';
    }

    std::vector<std::string>
    fields_of(const std::string &line, const char separator)
    {
      std::vector<std::string> fields(1);
      bool                     quoted = false;
      for (const char c : line)
        if (c == '"')
          quoted = !quoted;
        else if (quoted || (c != separator && (separator != ' ' || c != '\t')))
          fields.back() += c;
        else if (separator != ' ' || !fields.back().empty())
          fields.emplace_back();
      std::transform(fields.begin(), fields.end(), fields.begin(), trimmed);
      while (!fields.empty() && fields.back().empty())
        fields.pop_back();
      return fields;
    }

    std::optional<double>
    number_in(const std::string &field)
    {
      std::string text = field.substr(starts_with(field, "+") ? 1 : 0);
      std::replace(text.begin(), text.end(), ',', '.');
      std::replace_if(
        text.begin(), text.end(), [](const char c) { return c == 'd' || c == 'D'; }, 'e');
      double value = 0;
      const auto [end, error] =
        std::from_chars(text.data(), text.data() + text.size(), value);
      return error == std::errc() && end == text.data() + text.size() ?
               std::optional(value) :
               std::nullopt;
    }

    /**
     * Whether @p fields are words, or 0, 1, 2, ... as pandas labels columns by default.
     */
    bool
    is_header(const std::vector<std::string> &fields, const bool data_has_fractions)
    {
      bool counts = fields.size() > 2 && data_has_fractions;
      for (std::size_t i = 0; i < fields.size(); ++i)
        counts = counts && fields[i] == std::to_string(i);
      const auto is_word = [](const std::string &field) {
        return !number_in(field) && field.find_first_of("0123456789-+.") != 0;
      };
      const auto n_words =
        static_cast<std::size_t>(std::count_if(fields.begin(), fields.end(), is_word));
      return counts || (is_word(fields.front()) && 2 * n_words >= fields.size());
    }

    /** Whether the @p fields after an empty corner are names, or numbers in even steps.
     */
    bool
    can_label_columns(const std::vector<std::string> &fields)
    {
      std::vector<double> labels;
      for (std::size_t i = 1; i < fields.size(); ++i)
        if (const auto label = number_in(fields[i]))
          labels.push_back(*label);
      for (std::size_t i = 1; i < labels.size(); ++i)
        if (!(std::abs((labels[i] - labels[i - 1]) / (labels[1] - labels[0]) - 1) < 0.2))
          return false;
      return true;
    }
  } // namespace

  NumberGrid
  parse_number_grid(const std::string &text)
  {
    const std::vector<TableLine> lines = table_lines(text);
    const char separator = lines.empty() ? ' ' : separator_of(lines.back().text);
    const bool has_fractions =
      !lines.empty() &&
      lines.back().text.find_first_of(separator == ',' ? "." : ".,") != std::string::npos;

    NumberGrid grid;
    bool       has_row_labels = false;
    for (const TableLine &line : lines)
      {
        const std::vector<std::string> fields = fields_of(line.text, separator);

        // An empty corner stands above a column of labels, or above an empty column.
        if (grid.values.empty() && fields.front().empty() && !has_row_labels)
          {
            has_row_labels = true;
            if (!fields_of(lines.back().text, separator).front().empty())
              {
                if (!can_label_columns(fields))
                  line.refuse("its first number is missing; as labels, the others would "
                              "have to be evenly spaced");
                continue;
              }
          }
        const std::vector<std::string> items(
          fields.begin() + (has_row_labels && fields.size() > 1 ? 1 : 0), fields.end());
        if (grid.values.empty() && is_header(items, has_fractions))
          continue;

        for (const std::string &item : items)
          if (const auto value = number_in(item); value && std::isfinite(*value))
            grid.values.push_back(*value);
          else
            line.refuse(
              in_quotes(item) + " is not a finite number" +
              (separator == ',' ?
                 "; decimal commas need semicolons or tabs between the numbers" :
                 ""));
        if (grid.columns > 0 && items.size() != grid.columns)
          line.refuse("it has " + std::to_string(items.size()) +
                      " numbers, but the rows above have " +
                      std::to_string(grid.columns));
        grid.columns = items.size();
      }
    if (grid.values.empty())
      throw InputError("it holds no row of numbers");
    return grid;
  }
} // namespace savdg::internal
