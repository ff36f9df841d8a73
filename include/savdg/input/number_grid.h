#pragma once

#include <string>
#include <vector>

namespace savdg::internal
{
  struct NumberGrid
  {
    std::size_t columns = 0;

    /** Row after row. */
    std::vector<double> values;
  };

  /**
   * Reads a table as NumPy, pandas or a spreadsheet writes it. Commas, semicolons, tabs
   * or spaces part the numbers; after semicolons or tabs a comma is a decimal point.
   * Comments, headers, row labels and empty rows are passed over.
   * Throws an InputError that names the line.
   */
  NumberGrid
  parse_number_grid(const std::string &text);
} // namespace savdg::internal
