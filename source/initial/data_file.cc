#include <savdg/base/parallel/collective.h>
#include <savdg/initial/table_layout.h>
#include <savdg/input/encoding.h>
#include <savdg/input/file_format.h>
#include <savdg/input/parameters.h>
#include <savdg/input/user_file.h>
#include <savdg/mesh/lattice.h>

#include <nlohmann/json.hpp>

#include <numeric>
#include <variant>

namespace savdg::internal
{
  namespace
  {
    constexpr std::size_t data_megabyte_limit = 1024;

    /** What a file or an array holds. Its function is still empty. */
    struct Content : DataFile
    {
      std::variant<GridData, PointData> data;
    };

    std::string
    range_text(const std::vector<double> &values)
    {
      const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
      return "from " + rounded_text(*least) + " to " + rounded_text(*greatest);
    }

    Content
    content_of_grid(GridData grid, const DataDomain &domain)
    {
      std::vector<std::string> counts, ranges;
      for (unsigned int d = 0; d < domain.n_directions; ++d)
        {
          counts.push_back(std::to_string(grid.axes[d].size()));
          ranges.push_back("xyz"[d] + (grid.axes[d].size() > 1 ?
                                         " " + range_text(grid.axes[d]) :
                                         " not resolved"));
        }
      const std::string description = "a grid of " + joined(counts, " x ") + " values " +
                                      range_text(grid.values) + ", with " +
                                      joined(ranges, ", ");
      return {{nullptr, description}, std::move(grid)};
    }

    Content
    spread_over_domain(std::vector<double> values,
                       const GridShape    &shape,
                       const GridPoints    points,
                       const DataDomain   &domain)
    {
      GridData grid{{}, std::move(values)};
      for (unsigned int d = 0; d < 3; ++d)
        {
          const bool has_both_ends =
            points == GridPoints::nodes && !domain.periodic[d] && shape[d] > 1;
          const double gap = (domain.upper[d] - domain.lower[d]) /
                             static_cast<double>(shape[d] - (has_both_ends ? 1 : 0));
          for (std::size_t i = 0; i < shape[d]; ++i)
            grid.axes[d].push_back(
              domain.lower[d] +
              (static_cast<double>(i) + (points == GridPoints::centers ? 0.5 : 0)) * gap);
        }
      return content_of_grid(std::move(grid), domain);
    }

    /**
     * One gap may be missing at each end, as for the centers of cells or a periodic side.
     */
    void
    check_cover(const GridData &grid, const DataDomain &domain)
    {
      for (unsigned int d = 0; d < domain.n_directions; ++d)
        {
          const std::vector<double> &axis = grid.axes[d];
          const std::size_t          last = axis.size() - 1,
                            inner         = std::min<std::size_t>(1, last);
          const double rounding           = 1e-3 * (domain.upper[d] - domain.lower[d]);
          if (axis[0] - domain.lower[d] > axis[inner] - axis[0] + rounding ||
              domain.upper[d] - axis[last] > axis[last] - axis[last - inner] + rounding)
            throw InputError(
              std::string("its points do not cover the domain: they have ") + "xyz"[d] +
              " " + range_text(axis) + ", and the domain " +
              range_text({domain.lower[d], domain.upper[d]}));
        }
    }

    Content
    content_of_points(PointData points, const DataDomain &domain)
    {
      const Position first = points.positions.front();
      for (Position &x : points.positions)
        for (unsigned int d = domain.n_directions; d < 3; x[d++] = 0)
          if (x[d] != first[d])
            throw InputError(std::string("its points differ in ") + "xyz"[d] +
                             ", which this Dimension lacks");
      remove_repeats(points, domain.n_directions);

      Content file;
      if (std::optional<GridData> grid = as_grid(points))
        {
          check_cover(*grid, domain);
          file = content_of_grid(std::move(*grid), domain);
        }
      else
        {
          file.description = std::to_string(points.values.size()) +
                             " scattered points with values " + range_text(points.values);
          file.data = std::move(points);
        }
      file.has_coordinates = true;
      return file;
    }

    Content
    content_of_table(const Table            &table,
                     const DataFileSettings &settings,
                     const DataDomain       &domain)
    {
      std::vector<std::string> warnings;
      std::optional<PointData> points = points_in(table, settings.layout, domain);
      if (!points)
        points = labelled_points_in(table, settings, domain, warnings);
      if (points)
        return content_of_points(std::move(*points), domain);

      const GridShape shape = grid_shape_of(table, settings, domain.n_directions);
      if (domain.n_directions == 3 && shape[2] == 1 && table.n_rows() > 1 &&
          !settings.layout)
        warnings.emplace_back("it is read as one layer that holds for all z; set Grid "
                              "layers, or File layout = grid if that is meant");
      Content file =
        spread_over_domain(table.values, shape, settings.grid_points, domain);
      file.warnings = warnings;
      return file;
    }

    DataDomain
    domain_of(const Space &space)
    {
      return {extent_of(space),
              space.space_dimension,
              find_lattice(space.mesh).value_or(Lattice()).periodic};
    }

    Content
    content_of_array(NumberArray             array,
                     const DataFileSettings &settings,
                     const DataDomain       &domain)
    {
      std::vector<std::size_t> &shape = array.shape;
      std::vector<std::string>  lengths(shape.size());
      std::transform(shape.begin(),
                     shape.end(),
                     lengths.begin(),
                     [](const std::size_t n) { return std::to_string(n); });
      if (shape.size() > domain.n_directions)
        shape.erase(std::remove(shape.begin(), shape.end(), 1), shape.end());
      if (shape.size() <= 2)
        return content_of_table(
          {shape.empty() ? 1 : shape.back(), std::move(array.values)}, settings, domain);
      if (shape.size() != domain.n_directions || settings.layout == FileLayout::points)
        throw InputError("it has the shape (" + joined(lengths, ", ") + ") with " +
                         std::to_string(shape.size()) + " indices, but a grid here has " +
                         std::to_string(domain.n_directions) +
                         " and a table of points 2" +
                         (shape.back() == 3 || shape.back() == 4 ?
                            "; of a color image, take one channel or their mean" :
                            ""));
      const GridShape grid_shape = grid_shape_of(array, settings);
      return spread_over_domain(
        std::move(array.values), grid_shape, settings.grid_points, domain);
    }

    Content
    content_of_bytes(const std::string      &bytes,
                     const DataFileSettings &settings,
                     const DataDomain       &domain)
    {
      const std::optional<std::string> format = foreign_format(bytes);
      if (format == npy_format_name)
        return content_of_array(parse_npy(bytes), settings, domain);
      if (format)
        throw InputError("this is " + *format +
                         ", but initial data are a savdg checkpoint, a .npy array, or a "
                         "text file with a grid of numbers or a table of points");
      return content_of_table(
        parse_table(decode_text(bytes), settings.has_header), settings, domain);
    }

    /** Makes the @p content of rank 0 a function on all ranks. */
    DataFile
    shared(Content content, const DataDomain &domain, MPI_Comm comm)
    {
      using nlohmann::json;
      std::vector<std::uint8_t> packed =
        json::to_cbor(json::array({content.description,
                                   content.warnings,
                                   content.has_coordinates,
                                   std::holds_alternative<GridData>(content.data)}));
      broadcast(packed, 0, comm);
      const json facts = json::from_cbor(packed);
      DataFile   file{nullptr, facts[0], facts[1], facts[2]};

      if (facts[3].get<bool>())
        file.function =
          interpolate_grid(std::get<GridData>(std::move(content.data)), domain, comm);
      else
        file.function = interpolate_scattered(
          this_rank(comm) == 0 ? std::get<PointData>(std::move(content.data)) :
                                 PointData(),
          domain.n_directions,
          comm);
      return file;
    }
  } // namespace

  void
  DataFileSettings::declare(const Section &section)
  {
    section.read("File layout",
                 layout,
                 "auto",
                 as::auto_or(as::choice<FileLayout>(
                   {{"grid", FileLayout::grid}, {"points", FileLayout::points}})),
                 "grid: every number is a value of u; x runs along a row, and the first "
                 "row has the lowest y. points: each row is a position and a value. auto "
                 "refuses a file that could be either.");
    section.read("Header row",
                 has_header,
                 "auto",
                 as::auto_or(as::boolean()),
                 "Whether a first row of numbers only names the columns. auto takes 0, "
                 "1, 2, ... above fractions for such a row.");
    section.read(
      "Grid points",
      grid_points,
      "nodes",
      as::choice<GridPoints>(
        {{"nodes", GridPoints::nodes}, {"centers", GridPoints::centers}}),
      "nodes: a grid without coordinates starts on the lower side and ends on the upper, "
      "or one gap before it if periodic. centers: half a gap from both.");
    section.read(
      "Grid layers",
      grid_layers,
      "1",
      as::integer(1, 1'000'000),
      "In 3D, the rows of the grid are so many layers in z, one after the other.");
  }

  DataFile
  read_array(NumberArray      array,
             const bool       is_field,
             DataFileSettings settings,
             const Space     &space)
  {
    const DataDomain domain = domain_of(space);
    if (is_field)
      {
        settings.layout      = FileLayout::grid;
        settings.grid_points = GridPoints::centers;
      }
    Content content;
    on_first_rank(space.comm, [&] {
      const std::size_t size = std::accumulate(
        array.shape.begin(), array.shape.end(), std::size_t(1), std::multiplies());
      if (size == 0 || size != array.values.size())
        throw InputError("the initial array must have values, as many as its shape says");
      for (std::size_t i = 0; i < size && !is_field; ++i)
        if (!std::isfinite(array.values[i]))
          throw InputError("entry " + std::to_string(i) +
                           " of the initial array is not finite");
      content = naming_file("the initial array", [&] {
        return content_of_array(std::move(array), settings, domain);
      });
    });
    return shared(std::move(content), domain, space.comm);
  }

  DataFile
  read_data_file(const Path &file, const DataFileSettings &settings, const Space &space)
  {
    const DataDomain domain = domain_of(space);
    Content          content;
    on_first_rank(space.comm, [&] {
      const std::string bytes = read_limited_file(file, data_megabyte_limit);
      content =
        naming_file(file, [&] { return content_of_bytes(bytes, settings, domain); });
    });
    return shared(std::move(content), domain, space.comm);
  }
} // namespace savdg::internal
