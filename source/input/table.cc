#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/input/table.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <sstream>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    struct TableLine
    {
      std::size_t number;
      std::string text;
      /** The last comment line since the line before. */
      std::string comment_above      = {};
      bool        follows_blank_line = false;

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
      std::string            comment;
      bool                   follows_blank_line = false;
      for (std::string line; std::getline(stream, line); ++number)
        {
          const std::size_t end = std::min(line.find('#'), line.size());
          if (const auto error = spreadsheet_error(line.substr(end)))
            TableLine{number, line}.refuse(in_quotes(*error) +
                                           " is a spreadsheet's error");
          const std::size_t first = line.find_first_not_of(" \t,;\"");
          if (first == std::string::npos)
            follows_blank_line = true;
          else if (first == end || line[first] == '%')
            comment = line.substr(first + 1);
          else
            lines.push_back({number,
                             line.substr(0, end),
                             std::exchange(comment, ""),
                             std::exchange(follows_blank_line, false)});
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

    using Fields = std::vector<std::string>;

    bool
    is_word(const std::string &field)
    {
      return !number_in(field) && field.find_first_of("0123456789-+.") != 0;
    }

    bool
    counts_from_zero(const Fields &fields)
    {
      for (std::size_t i = 0; i < fields.size(); ++i)
        if (fields[i] != std::to_string(i))
          return false;
      return true;
    }

    /** Whether those of the @p labels that are numbers rise or fall throughout. */
    bool
    are_ordered(const Fields &labels)
    {
      std::vector<double> numbers;
      for (const std::string &label : labels)
        if (const auto number = number_in(label))
          numbers.push_back(*number);
      return std::adjacent_find(numbers.begin(), numbers.end(), std::greater_equal<>()) ==
               numbers.end() ||
             std::adjacent_find(numbers.begin(), numbers.end(), std::less_equal<>()) ==
               numbers.end();
    }

    class TableParser
    {
    public:
      TableParser(const std::vector<TableLine> &lines,
                  const std::optional<bool>     has_header)
        : lines(lines)
        , has_header(has_header)
        , separator(separator_of(lines.back().text))
        , last_fields(fields_of(lines.back().text, separator))
        , has_fractions(lines.back().text.find_first_of(separator == ',' ? "." : ".,") !=
                        std::string::npos)
        , has_empty_column(last_fields.front().empty())
      {
      }

      Table
      parse()
      {
        for (const TableLine &line : lines)
          {
            Fields fields = fields_of(line.text, separator);
            if (has_empty_column && fields.front().empty())
              fields.erase(fields.begin());
            if (!table.values.empty() || !read_heading(line, fields))
              read_row(line, fields);
          }
        if (table.values.empty())
          throw InputError("it holds no row of numbers");
        if (table.column_labels.size() != table.columns && corner_line != nullptr)
          corner_line->refuse("it labels " + std::to_string(table.column_labels.size()) +
                              " columns, but the rows below have " +
                              std::to_string(table.columns));
        if (table.column_labels.size() != table.columns)
          table.column_labels.clear();
        if (corner_line != nullptr && table.corner.empty() &&
            !is_word(table.column_labels[0]) &&
            !(are_ordered(table.column_labels) && are_ordered(table.row_labels)))
          corner_line->refuse("its first number is missing; as labels, this row and the "
                              "first column would have to be in order");
        table.has_counting_column = corner_line == nullptr && has_fractions &&
                                    table.columns > 1 && first_column.size() > 2 &&
                                    counts_from_zero(first_column);
        return table;
      }

    private:
      /** Returns false if this is the first row of values. */
      bool
      read_heading(const TableLine &line, const Fields &fields)
      {
        const Fields rest(fields.begin() + 1, fields.end());
        const auto   n_words =
          static_cast<std::size_t>(std::count_if(fields.begin(), fields.end(), is_word));
        const bool has_named_corner = n_words == 1 && is_word(fields[0]) &&
                                      fields.size() == last_fields.size() &&
                                      fields.size() > 2 && !is_word(last_fields[0]);
        if (has_named_corner || (fields[0].empty() && corner_line == nullptr))
          {
            corner_line         = &line;
            table.corner        = fields[0];
            table.column_labels = rest;
          }
        else if (corner_line != nullptr)
          {
            // pandas puts the name of the rows on a line of its own if the columns have
            // one.
            if (fields.size() > 1 || !is_word(fields[0]))
              return false;
            table.corner = fields[0];
          }
        else if ((is_word(fields[0]) && 2 * n_words >= fields.size()) ||
                 (table.column_labels.empty() && is_header_of_numbers(line, fields)))
          table.column_labels = fields;
        else
          return false;
        return true;
      }

      /**
       * By default pandas labels columns 0, 1, 2, ..., and writes every real with a
       * point.
       */
      bool
      is_header_of_numbers(const TableLine &line, const Fields &fields) const
      {
        if (has_header || &line == &lines.back() || !counts_from_zero(fields))
          return has_header.value_or(false);
        if (fields.size() > 2 && has_fractions)
          return true;
        const bool pandas_could_have_written_it =
          (separator == ',' || fields.size() == 1) &&
          (fields.size() > 2 || has_fractions) &&
          line.text.find(' ') == std::string::npos;
        if (pandas_could_have_written_it)
          line.refuse(in_quotes(line.text) +
                      " could be values, or pandas' names for the columns; set Initial "
                      "condition/Header row to true or false");
        return false;
      }

      void
      read_row(const TableLine &line, Fields fields)
      {
        if (table.values.empty() && table.column_labels.empty())
          table.column_labels =
            fields_of(line.comment_above, separator_of(line.comment_above));
        first_column.push_back(fields[0]);
        if (corner_line != nullptr && fields.size() > 1)
          {
            table.row_labels.push_back(fields[0]);
            fields.erase(fields.begin());
          }

        for (const std::string &field : fields)
          {
            const auto value = number_in(field);
            if (!value || !std::isfinite(*value))
              line.refuse(
                (field.empty() ? "a number is missing" :
                                 in_quotes(field) + " is not a finite number") +
                (separator == ',' && is_digit(field[0]) &&
                     field.find(' ') != std::string::npos ?
                   "; decimal commas need semicolons or tabs between the numbers" :
                   ""));
            table.values.push_back(*value);
          }
        if (table.columns > 0 && fields.size() != table.columns)
          line.refuse("it has " + std::to_string(fields.size()) +
                      " numbers, but the rows above have " +
                      std::to_string(table.columns));
        table.columns = fields.size();

        if (table.blocks.empty() || line.follows_blank_line)
          table.blocks.push_back(0);
        ++table.blocks.back();
      }

      const std::vector<TableLine> &lines;
      std::optional<bool>           has_header;
      char                          separator;
      Fields                        last_fields;
      bool                          has_fractions;
      /** As a spreadsheet saves a table that starts in its second column. */
      bool             has_empty_column;
      const TableLine *corner_line = nullptr;
      Fields           first_column;
      Table            table;
    };
  } // namespace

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

  Table
  parse_table(const std::string &text, const std::optional<bool> has_header)
  {
    const std::vector<TableLine> lines = table_lines(text);
    if (lines.empty())
      throw InputError("it holds no row of numbers");
    return TableParser(lines, has_header).parse();
  }
} // namespace savdg::internal
