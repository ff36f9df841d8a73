#include <savdg/base/text.h>
#include <savdg/output/statistics.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace savdg::internal
{
  StatisticsReader::StatisticsReader(const Path &path)
    : stream(path)
  {
    columns = split(next_line().value_or(""), ',');
  }

  std::optional<std::string>
  StatisticsReader::next_line()
  {
    std::string line;
    if (!std::getline(stream, line) || stream.eof())
      return std::nullopt;
    return replaced(line, "\r", "");
  }

  std::optional<Row>
  StatisticsReader::next()
  {
    const auto items = split(next_line().value_or(""), ',');
    if (items.empty() || items.size() != columns.size())
      return std::nullopt;

    Row row;
    for (std::size_t i = 0; i < items.size(); ++i)
      {
        double value = 0;
        if (std::from_chars(items[i].data(), items[i].data() + items[i].size(), value)
              .ec == std::errc())
          row.emplace_back(columns[i], value);
        else if (!items[i].empty())
          return std::nullopt;
      }
    return row;
  }

  bool
  is_whole(const double value)
  {
    return value == std::round(value) && std::abs(value) < 1e15;
  }

  std::optional<double>
  value_in(const Row &row, const std::string &name)
  {
    for (const auto &[column, value] : row)
      if (column == name)
        return value;
    return std::nullopt;
  }

  StatisticsFile::StatisticsFile(const Path &path, const Row &first)
  {
    StatisticsReader old(path);
    columns = old.columns;
    for (const auto &[name, value] : first)
      if (std::find(columns.begin(), columns.end(), name) == columns.end())
        columns.push_back(name);

    DraftFile draft(path);
    draft.write(joined(columns, ",") + "\n");
    const auto &[step_column, first_step] = first.front();
    std::optional<Row> row                = old.next();
    for (; row && value_in(*row, step_column) < first_step; row = old.next())
      draft.write(line_of(*row));
    draft.write(line_of(row && value_in(*row, step_column) == first_step ? *row : first));
    draft.publish();
    file.emplace(path, std::filesystem::file_size(path));
  }

  void
  StatisticsFile::append(const Row &row)
  {
    file->write(line_of(row));
  }

  void
  StatisticsFile::sync()
  {
    file->sync();
  }

  std::string
  StatisticsFile::line_of(const Row &row) const
  {
    std::string line;
    for (const std::string &name : columns)
      {
        if (const auto value = value_in(row, name))
          line +=
            is_whole(*value) ? std::to_string(std::llround(*value)) : exact_text(*value);
        line += ',';
      }
    line.back() = '\n';
    return line;
  }
} // namespace savdg::internal
