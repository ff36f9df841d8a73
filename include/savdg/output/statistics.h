#pragma once

#include <savdg/base/files.h>

#include <fstream>
#include <optional>

namespace savdg::internal
{
  /** The statistics of one step. The first is the step's number. */
  using Row = std::vector<std::pair<std::string, double>>;

  /** Reads statistics.csv row by row, up to the first that is cut short or damaged. */
  class StatisticsReader
  {
  public:
    explicit StatisticsReader(const Path &path);

    std::optional<Row>
    next();

    std::vector<std::string> columns;

  private:
    std::optional<std::string>
    next_line();

    std::ifstream stream;
  };

  /** Whether @p value is written as an integer. */
  bool
  is_whole(double value);

  /** The value in the column @p name, if there is one. */
  std::optional<double>
  value_in(const Row &row, const std::string &name);

  /** statistics.csv. Each row reaches the file at once. */
  class StatisticsFile
  {
  public:
    /**
     * Keeps what an existing file says of the steps up to that of @p first, and adds
     * @p first if it is not among them. Columns that only one of the two has stay.
     */
    StatisticsFile(const Path &path, const Row &first);

    void
    append(const Row &row);

    void
    sync();

  private:
    std::string
    line_of(const Row &row) const;

    std::vector<std::string>  columns;
    std::optional<OutputFile> file;
  };
} // namespace savdg::internal
