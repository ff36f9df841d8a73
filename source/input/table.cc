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

    /** The fields of a @p line, with the empty ones at its end. */
    std::vector<std::string>
    all_fields_of(const std::string &line, const char separator)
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
      return fields;
    }

    std::vector<std::string>
    fields_of(const std::string &line, const char separator)
    {
      std::vector<std::string> fields = all_fields_of(line, separator);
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

    /** Whether @p field is how R, MATLAB, Python or a spreadsheet writes a number that it
     * lacks. */
    bool
    is_missing(const std::string &field)
    {
      return find_name(field, {"", "NA", "N/A", "NaN", "None", "null", "missing", "?"})
        .has_value();
    }

    /** Whether most of these @p labels are x, y, z or u, and so they are no mere title.
     */
    bool
    are_mostly_variables(const Fields &labels)
    {
      const auto n =
        std::count_if(labels.begin(), labels.end(), [](const std::string &label) {
          return find_name(plain_name(label), {"x", "y", "z", "u"}).has_value();
        });
      return 2 * static_cast<std::size_t>(n) >= labels.size();
    }

    bool
    counts_from(const std::size_t first, const Fields &fields)
    {
      for (std::size_t i = 0; i < fields.size(); ++i)
        if (fields[i] != std::to_string(first + i))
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
            if (table.values.empty() && !table.names_coordinates())
              skips_first_field =
                has_empty_column &&
                (fields.front().empty() || !Table{0, {}, fields}.names_coordinates());
            if (skips_first_field && fields.front().empty())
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

        if (corner_line != nullptr && table.corner.empty() &&
            !is_word(table.column_labels[0]) &&
            !(are_ordered(table.column_labels) && are_ordered(table.row_labels)))
          corner_line->refuse("its first number is missing; as labels, this row and the "
                              "first column would have to be in order");
        table.has_counting_column = first_column_counts();
        return table;
      }

    private:
      /** Returns false if this is the first row of values. */
      bool
      read_heading(const TableLine &line, const Fields &fields)
      {
        const Fields rest(fields.begin() + 1, fields.end());
        if (find_name(fields[0], {"ncols"}))
          line.refuse("this is an ESRI grid, whose first row has the highest y; load it "
                      "without its "
                      "header, reverse its rows, and save it as a plain grid");

        // Below the names of coordinates only their units may follow.
        if (table.names_coordinates() && !Table{0, {}, fields}.names_coordinates())
          {
            const std::size_t n_before = corner_line != nullptr ? 1 : 0;
            const std::size_t x        = n_before + table.column_named("x").value_or(0);
            if (fields.size() <= n_before + table.column_labels.size() &&
                x < fields.size() && is_word(fields[x]) && !is_missing(fields[x]))
              return true;
            if (are_mostly_variables(table.column_labels) ||
                fields.size() == n_before + table.column_labels.size())
              return false;
          }

        const auto n_words =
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
        else if ((is_word(fields[0]) && 2 * n_words >= fields.size() &&
                  !is_like_last_line(fields)) ||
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
        if (has_header || &line == &lines.back() || !counts_from(0, fields))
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

      /** Whether the words and the numbers stand where they do in the last line. */
      bool
      is_like_last_line(const Fields &fields) const
      {
        return !std::all_of(fields.begin(), fields.end(), is_word) &&
               std::equal(
                 fields.begin(),
                 fields.end(),
                 last_fields.begin(),
                 last_fields.end(),
                 [](const auto &a, const auto &b) { return is_word(a) == is_word(b); });
      }

      /** R's write.table has no label above the names of the rows. */
      bool
      begins_with_unlabelled_name(const TableLine &line, const Fields &fields) const
      {
        const auto first = number_in(fields[0]), last = number_in(last_fields[0]);
        const auto n_later = static_cast<double>(&lines.back() - &line);
        return !table.column_labels.empty() &&
               fields.size() == table.column_labels.size() + 1 &&
               (trimmed(line.text)[0] == '"' || is_word(fields[0]) ||
                ((first == 0. || first == 1.) && n_later > 1 &&
                 last == *first + n_later));
      }

      /** Settles what the labels stand for, at the first row of values. */
      void
      match_labels(const TableLine &line, const Fields &fields)
      {
        Fields &labels = table.column_labels;
        has_row_names =
          corner_line != nullptr || begins_with_unlabelled_name(line, fields);
        const bool is_comment = labels.empty();
        if (is_comment)
          labels = fields_of(line.comment_above, separator_of(line.comment_above));

        const std::size_t n_filled = fields.size() - (has_row_names ? 1 : 0);
        const std::size_t n_empty  = separator == ' ' ?
                                       0 :
                                       all_fields_of(line.text, separator).size() -
                                        fields_of(line.text, separator).size();
        if (corner_line != nullptr || labels.size() == n_filled ||
            (!is_comment && n_filled < labels.size() &&
             labels.size() <= n_filled + n_empty))
          return;
        if (is_comment || !table.names_coordinates() || !are_mostly_variables(labels))
          labels.clear();
        else if (separator == ' ' || n_filled > labels.size())
          line.refuse("it has " + std::to_string(n_filled) +
                      " fields, but the header names the " +
                      std::to_string(labels.size()) + " columns " + joined(labels, ", "));
      }

      /** NaN if the @p field holds no number, but its column may prove to be of no use.
       */
      double
      value_of(const TableLine &line, const std::string &field, const std::size_t column)
      {
        if (const auto value = number_in(field); value && std::isfinite(*value))
          return *value;
        std::string cause = field.empty() ? "a number is missing" :
                                            in_quotes(field) + " is not a finite number";
        if (column < table.column_labels.size())
          cause += " in the column " + in_quotes(table.column_labels[column]);
        if (separator == ',' && is_digit(field[0]) &&
            field.find(' ') != std::string::npos)
          cause += "; decimal commas need semicolons or tabs between the numbers";
        if (!table.names_coordinates())
          line.refuse(cause);

        Table::Fault &fault =
          table.faults
            .try_emplace(
              column, Table::Fault{"line " + std::to_string(line.number) + ": " + cause})
            .first->second;
        fault.is_text = fault.is_text || (is_word(field) && !is_missing(field));
        return NAN;
      }

      bool
      first_column_counts() const
      {
        if (has_row_names || table.columns < 2 || first_column.size() < 3 ||
            !(counts_from(0, first_column) || counts_from(1, first_column)))
          return false;

        // Whole numbers beside it count along if they are all values of one smooth u.
        const double *last_row = &table.values[table.values.size() - table.columns];
        return has_fractions || !table.column_labels.empty() ||
               *std::max_element(last_row + 1, last_row + table.columns) <
                 last_row[0] - 1;
      }

      void
      read_row(const TableLine &line, Fields fields)
      {
        if (table.values.empty())
          match_labels(line, fields);
        first_column.push_back(fields[0]);
        if (has_row_names && fields.size() > 1)
          {
            if (corner_line != nullptr)
              table.row_labels.push_back(fields[0]);
            fields.erase(fields.begin());
          }
        if (separator != ' ' && fields.size() < table.column_labels.size() &&
            (corner_line == nullptr || table.names_coordinates()))
          fields.resize(table.column_labels.size());

        for (std::size_t column = 0; column < fields.size(); ++column)
          table.values.push_back(value_of(line, fields[column], column));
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
      /** A spreadsheet saves a table that starts in its second column with an empty first
       * one. */
      bool             has_empty_column;
      bool             skips_first_field = false;
      const TableLine *corner_line       = nullptr;
      bool             has_row_names     = false;
      Fields           first_column;
      Table            table;
    };
  } // namespace

  std::string
  plain_name(const std::string &label)
  {
    std::string name = trimmed(lower_case(label.substr(0, label.find_first_of("([\\/"))));
    for (const int d : {0, 1, 2})
      if (name == "points:" + std::to_string(d) || name == "points_" + std::to_string(d))
        return {"xyz"[d]};
    return name;
  }

  std::optional<std::size_t>
  Table::column_named(const std::string &name) const
  {
    for (std::size_t column = 0; column < column_labels.size(); ++column)
      if (plain_name(column_labels[column]) == name)
        return column;
    return std::nullopt;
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

  Table
  parse_table(const std::string &text, const std::optional<bool> has_header)
  {
    const std::vector<TableLine> lines = table_lines(text);
    if (lines.empty())
      throw InputError("it holds no row of numbers");
    return TableParser(lines, has_header).parse();
  }
} // namespace savdg::internal
