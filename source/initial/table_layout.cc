#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/initial/table_layout.h>

namespace savdg::internal
{
  namespace
  {
    [[noreturn]] void
    refuse_as_ambiguous(const std::string &readings, const std::string &remedy)
    {
      throw InputError("it can be read in two ways: " + readings + "; " + remedy);
    }

    /** The columns of x, y and z, then that of u. */
    using ColumnRoles = std::array<std::optional<std::size_t>, 4>;

    PointData
    points_by_columns(const Table &table, const ColumnRoles &roles)
    {
      for (const std::optional<std::size_t> column : roles)
        if (column && table.faults.count(*column) > 0)
          throw InputError(table.faults.at(*column).message);
      PointData points;
      for (std::size_t start = 0; start < table.values.size(); start += table.columns)
        {
          Position &x = points.positions.emplace_back();
          for (unsigned int d = 0; d < 3; ++d)
            x[d] = roles[d] ? table.values[start + *roles[d]] : 0;
          points.values.push_back(table.values[start + *roles[3]]);
        }
      return points;
    }

    ColumnRoles
    roles_by_name(const Table &table, const unsigned int n_directions)
    {
      ColumnRoles roles = {table.column_named("x"),
                           table.column_named("y"),
                           table.column_named("z"),
                           table.column_named("u")};
      for (unsigned int d = 0; d < n_directions; ++d)
        if (!roles[d])
          throw InputError(std::string("its header names coordinates, but not ") +
                           "xyz"[d] +
                           "; if all numbers are values of u, set File layout = grid");
      std::vector<std::size_t> others;
      std::vector<std::string> other_names;
      for (std::size_t column = 0; column < table.columns; ++column)
        {
          const std::string &label = table.column_labels[column];
          const bool         is_text =
            table.faults.count(column) > 0 && table.faults.at(column).is_text;
          if (std::count(roles.begin(), roles.end(), column) > 0)
            continue;
          if (find_name(plain_name(label), {"x", "y", "z", "u"}))
            throw InputError("two of its columns are named " + plain_name(label) +
                             "; rename one");
          if (!is_text && (!label.empty() || table.faults.count(column) == 0) &&
              !(column == 0 && table.has_counting_column))
            {
              others.push_back(column);
              other_names.push_back(in_quotes(label));
            }
        }
      if (!roles[3] && others.empty())
        throw InputError(
          "it has no column of values beside the coordinates" +
          (table.faults.empty() ? "" : "; " + table.faults.rbegin()->second.message));
      if (!roles[3] && others.size() > 1)
        throw InputError("it has the " + std::to_string(others.size()) + " columns " +
                         joined(other_names, ", ") +
                         " beside the coordinates; name the one to read u");
      roles[3] = roles[3] ? roles[3] : others[0];
      return roles;
    }

    ColumnRoles
    roles_by_order(const std::size_t n_columns)
    {
      ColumnRoles roles;
      for (std::size_t d = 0; d + 1 < n_columns; ++d)
        roles[d] = d;
      roles[3] = n_columns - 1;
      return roles;
    }

    /**
     * Whether the @p points repeat coordinates like a grid's, or spread over the domain.
     */
    bool
    could_be_points(const PointData &points, const DataDomain &domain)
    {
      const std::optional<GridData> grid       = as_grid(points);
      bool                          fills_grid = grid.has_value(), spans_domain = true;
      for (unsigned int d = 0; d < domain.n_directions; ++d)
        {
          const auto [low, high] = std::minmax_element(
            points.positions.begin(),
            points.positions.end(),
            [d](const Position &a, const Position &b) { return a[d] < b[d]; });
          const double quarter = (domain.upper[d] - domain.lower[d]) / 4;
          fills_grid           = fills_grid && grid->axes[d].size() > 1;
          spans_domain         = spans_domain && (*low)[d] <= domain.lower[d] + quarter &&
                         (*high)[d] >= domain.upper[d] - quarter;
        }
      return fills_grid ||
             (spans_domain && points.values.size() > 2 * (domain.n_directions + 1));
    }

    /** Throws if what would be read as a grid looks like points in another arrangement.
     */
    void
    refuse_disguised_points(const Table &table, const DataDomain &domain)
    {
      const std::size_t n = domain.n_directions;
      if (table.column_named("u") && table.columns > 1)
        throw InputError(
          "its header names a column u, but none x; name the coordinates x, y and z");
      if (table.columns == n && n > 1 && table.n_rows() > n + 1)
        {
          ColumnRoles roles = roles_by_order(n + 1);
          roles[3]          = 0;
          if (could_be_points(points_by_columns(table, roles), domain))
            refuse_as_ambiguous("as coordinates that lack their values, or as a grid " +
                                  std::to_string(n) + " values wide",
                                "add a column u, or set File layout = grid");
        }
      if (table.n_rows() == n + 1 && n > 1 && table.columns > 2 * (n + 1))
        {
          Table      turned{n + 1, table.values};
          const auto length = static_cast<Eigen::Index>(table.columns),
                     width  = static_cast<Eigen::Index>(n + 1);
          Eigen::MatrixXd::Map(turned.values.data(), width, length) =
            Eigen::MatrixXd::Map(table.values.data(), length, width).transpose();
          if (could_be_points(points_by_columns(turned, roles_by_order(n + 1)), domain))
            refuse_as_ambiguous(
              "as points with a row for each coordinate and one for u, or as a grid of " +
                std::to_string(n + 1) + " rows",
              "transpose it and set File layout = points, or set File layout = grid");
        }
    }

    std::optional<std::vector<double>>
    numbers_in(const std::vector<std::string> &labels)
    {
      std::vector<double> numbers;
      for (const std::string &label : labels)
        if (const auto number = number_in(label); number && std::isfinite(*number))
          numbers.push_back(*number);
      return !labels.empty() && numbers.size() == labels.size() ? std::optional(numbers) :
                                                                  std::nullopt;
    }

    /** Whether they rise in steps that are equal but for the rounding of labels. */
    bool
    rise_evenly(const std::vector<double> &labels)
    {
      for (std::size_t i = 1; i < labels.size(); ++i)
        if (!(std::abs(labels[i] - labels[i - 1] - (labels[1] - labels[0])) <
              0.2 * (labels[1] - labels[0])))
          return false;
      return true;
    }

    bool
    are_indices(const std::vector<double> &labels)
    {
      return (labels[0] == 0 || labels[0] == 1) && rise_evenly(labels) &&
             labels.back() - labels[0] == static_cast<double>(labels.size() - 1);
    }

    /** Whether the first and the last label lie within one gap inside the two sides. */
    bool
    fit_between(const std::vector<double> &labels, const double lower, const double upper)
    {
      const auto [low, high] = std::minmax(labels.front(), labels.back());
      const double gap       = (high - low) / std::max<double>(1, labels.size() - 1),
                   rounding  = 0.05 * gap;
      return low > lower - rounding && low < lower + gap + rounding &&
             high < upper + rounding && high > upper - gap - rounding;
    }

    bool
    is_product_of_two(const std::size_t n)
    {
      for (std::size_t factor = 2; factor * factor <= n; ++factor)
        if (n % factor == 0)
          return true;
      return false;
    }
  } // namespace

  std::optional<PointData>
  points_in(const Table                    &table,
            const std::optional<FileLayout> layout,
            const DataDomain               &domain)
  {
    if (layout == FileLayout::grid && !table.faults.empty())
      throw InputError(table.faults.begin()->second.message);
    if (layout == FileLayout::grid)
      return std::nullopt;
    if (table.names_coordinates())
      return points_by_columns(table, roles_by_name(table, domain.n_directions));

    const bool has_right_columns =
      table.columns > domain.n_directions && table.columns <= 4;
    if (layout == FileLayout::points && !has_right_columns)
      throw InputError("as a table of points it needs " +
                       std::to_string(domain.n_directions + 1) +
                       " columns or a header that names them, but it has " +
                       std::to_string(table.columns));
    const bool is_labelled_grid = !table.row_labels.empty() &&
                                  numbers_in(table.column_labels) &&
                                  !are_indices(*numbers_in(table.column_labels));
    if (has_right_columns && (layout || !is_labelled_grid))
      {
        PointData points = points_by_columns(table, roles_by_order(table.columns));
        // In 1D a grid has one row or one column.
        if (layout ||
            (domain.n_directions == 1 && table.columns == 2 && table.n_rows() > 2))
          return points;
        if (table.n_rows() > 1 && could_be_points(points, domain))
          refuse_as_ambiguous("as a list of points with their values, or as a grid " +
                                std::to_string(table.columns) + " values wide",
                              "set File layout to points or grid");
      }
    if (table.has_counting_column)
      refuse_as_ambiguous(
        "its first column could be values of u, or the numbers of the rows",
        "drop that column, or set File layout = grid to keep it");
    if (!is_labelled_grid)
      refuse_disguised_points(table, domain);
    return std::nullopt;
  }

  std::optional<PointData>
  labelled_points_in(const Table              &table,
                     const DataFileSettings   &settings,
                     const DataDomain         &domain,
                     std::vector<std::string> &warnings)
  {
    const auto rows            = numbers_in(table.row_labels),
               columns         = numbers_in(table.column_labels);
    const std::string row_name = plain_name(table.corner);
    const bool        is_named = row_name == "x" || row_name == "y";
    if (settings.layout || !rows || (!is_named && (!columns || domain.n_directions > 2)))
      return std::nullopt;
    if (!columns || domain.n_directions != 2)
      throw InputError("its rows are labelled by " + row_name +
                       ", which takes Dimension = 2 and columns that are labelled by "
                       "numbers; if the labels mean nothing, set File layout = grid");

    if (!is_named && are_indices(*rows) && are_indices(*columns))
      return std::nullopt;
    if (!is_named && !(fit_between(*columns, domain.lower[0], domain.upper[0]) &&
                       fit_between(*rows, domain.lower[1], domain.upper[1])))
      {
        if (!rise_evenly(*rows) || !rise_evenly(*columns))
          refuse_as_ambiguous(
            "its labels could be coordinates, though they do not fit the domain, or mean "
            "nothing",
            "write x or y into its corner to name the rows, or set File layout = grid");
        warnings.emplace_back(
          "its labels do not fit the domain as coordinates, so they are passed over and "
          "the grid is stretched; write x or y into its corner to name the rows, or set "
          "File layout = grid");
        return std::nullopt;
      }

    PointData points{{}, table.values};
    for (const double row : *rows)
      for (const double column : *columns)
        points.positions.push_back(row_name == "x" ? Position{row, column, 0} :
                                                     Position{column, row, 0});
    return points;
  }

  GridShape
  grid_shape_of(const Table            &table,
                const DataFileSettings &settings,
                const unsigned int      n_directions)
  {
    const std::size_t rows = table.n_rows(), columns = table.columns,
                      layers = settings.grid_layers;
    const std::string size =
      std::to_string(rows) + " rows of " + std::to_string(columns) + " numbers";
    const bool is_line = rows == 1 || columns == 1;
    if (n_directions == 1 && !is_line)
      throw InputError(
        "in 1D it must be one row, one column, or the two columns x and u, but it has " +
        size);
    if (n_directions == 1)
      return {rows * columns, 1, 1};
    if (!settings.layout && is_line &&
        is_product_of_two(rows * columns / (n_directions == 3 ? layers : 1)))
      refuse_as_ambiguous(
        "its " + size + " could be a flattened array, or a field that is constant in " +
          (rows == 1 ? "y" : "x"),
        "save the array in its shape, or set File layout = grid for the latter");
    if (n_directions == 2)
      return {columns, rows, 1};

    const std::size_t n_blocks = table.blocks.size();
    if (rows % layers != 0)
      throw InputError("its " + size + " do not make " + std::to_string(layers) +
                       " equal Grid layers");
    if (!settings.layout && n_blocks > 1 && n_blocks < rows && n_blocks != layers)
      refuse_as_ambiguous(
        "blank lines part it into " + std::to_string(n_blocks) +
          " layers, but Grid layers is " + std::to_string(layers),
        "set Grid layers, or File layout = grid to pass over blank lines");
    const bool could_be_stacked =
      (rows > columns && rows % columns == 0 && columns > 1) ||
      (columns == rows * rows && rows > 1);
    if (!settings.layout && layers == 1 && could_be_stacked)
      refuse_as_ambiguous("its " + size +
                            " could be several layers, or one that holds for all z",
                          "set Grid layers, or File layout = grid for the latter");
    return {columns, rows / layers, layers};
  }

  GridShape
  grid_shape_of(const NumberArray &array, const DataFileSettings &settings)
  {
    GridShape shape = {1, 1, 1};
    std::copy(array.shape.rbegin(), array.shape.rend(), shape.begin());
    if (settings.grid_layers > 1 && settings.grid_layers != shape[2])
      throw InputError("it has " + std::to_string(shape[2]) +
                       " layers, but Grid layers is " +
                       std::to_string(settings.grid_layers));
    return shape;
  }
} // namespace savdg::internal
