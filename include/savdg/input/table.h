#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** The numbers of a text file, and what stood around them. */
  struct Table
  {
    std::size_t
    n_rows() const
    {
      return values.size() / columns;
    }

    /** The first whose label is @p name, by plain_name(). */
    std::optional<std::size_t>
    column_named(const std::string &name) const;

    bool
    names_coordinates() const
    {
      return column_named("x") || column_named("y") || column_named("z");
    }

    std::size_t columns = 0;
    /** Row after row. */
    std::vector<double> values;
    /** The names in a header, or in a comment above the first row; empty if there is
     * none. */
    std::vector<std::string> column_labels = {};
    /** The labels of the rows, and what stands in the corner, if the table has one. */
    std::vector<std::string> row_labels = {};
    std::string              corner     = {};
    /** The numbers of rows between blank lines. */
    std::vector<std::size_t> blocks = {};
    /**
     * Whether the first column reads 0, 1, 2, ... or 1, 2, 3, ... unlike the others, as
     * the numbers of rows do.
     */
    bool has_counting_column = false;

    struct Fault
    {
      /** The message names the line and the column. */
      std::string message;

      /** Whether it holds words, and not merely missing numbers. */
      bool is_text = false;
    };

    /** The columns that are not all numbers. Only a table that names coordinates has any.
     */
    std::map<std::size_t, Fault> faults = {};
  };

  /**
   * Reads a table as NumPy, pandas or a spreadsheet writes it. Commas, semicolons, tabs
   * or spaces part the numbers; after semicolons or tabs a comma is a decimal point.
   * @p has_header says whether a first row of numbers is a header, if the user has.
   * Throws an InputError that names the line.
   */
  Table
  parse_table(const std::string &text, std::optional<bool> has_header = {});

  /** "X [m]" and ParaView's "Points:0" are both "x". */
  std::string
  plain_name(const std::string &label);

  /** The number that a field of a table holds, if it holds one. */
  std::optional<double>
  number_in(const std::string &field);
} // namespace savdg::internal
