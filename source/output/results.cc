#include <savdg/base/parallel/collective.h>
#include <savdg/input/parameters.h>
#include <savdg/output/report.h>
#include <savdg/output/results.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  namespace
  {
    /** A statistic is one of the first field. Other names than u also give it once for
     * each, so that c_min is the u_min of c. */
    std::vector<OutputSettings::ExtraColumn>
    offered_columns(const std::vector<std::string> &statistics, const FieldNames &fields)
    {
      std::vector<OutputSettings::ExtraColumn> all;
      for (const std::string &name : statistics)
        {
          const bool names_u  = starts_with(name, "u_"),
                     is_plain = fields == FieldNames{"u"};
          if (is_plain || !names_u)
            all.push_back({name, name, 0});
          for (std::size_t i = 0; !is_plain && i < fields.size(); ++i)
            all.push_back({fields[i] + "_" + name.substr(names_u ? 2 : 0), name, i});
        }
      return all;
    }

    std::set<std::size_t>
    as_fields(const Value &value)
    {
      std::set<std::size_t> numbers;
      for (const std::string &name : split(value.text, ','))
        numbers.insert(index_of_field(name, value.context.fields));
      return numbers;
    }

    std::vector<double>
    as_point(const Value &value)
    {
      std::vector<double> coordinates;
      for (const std::string &item : split(value.text, ','))
        coordinates.push_back(as::real()({item, value.context}));
      return coordinates;
    }
  } // namespace

  void
  OutputSettings::declare(const Section &section)
  {
    section.read(
      "Directory",
      typed_directory,
      "output",
      as::empty_or(as::directory()),
      "Relative to the working directory. Earlier results in it are moved aside.");
    section.read("Interval",
                 interval,
                 "auto",
                 as::auto_or(as::non_negative()),
                 "Simulated time between snapshots. 0 is none; auto is End time/20.");
    section.read("Pieces",
                 pieces,
                 "auto",
                 as::auto_or(as::integer(1, 100'000)),
                 "The files of a snapshot, which ParaView can read side by side; at most "
                 "one for each rank. auto takes one for each million unknowns on 8 ranks "
                 "or more, and else 1.");
    section.read("Show mesh",
                 mesh_lines,
                 "false",
                 as::converted(as::boolean(),
                               [](const bool is_shown) {
                                 return is_shown ? MeshLines::shown : MeshLines::hidden;
                               }),
                 "Draw the cells in the pictures.");

    section.read("Grains",
                 grains,
                 "",
                 as::free_text(as_fields),
                 "Fields that the pictures draw as one map, in which the largest gives a "
                 "point its color.");
    section.read("Probes",
                 probes,
                 "",
                 as::named_list(as_point),
                 "Named points, as in 'middle: 8, 8; edge: 0, 8'. The column u_middle "
                 "then has u at the first, and likewise for each field.");
    section.read(
      "Integrals",
      integrals,
      "",
      as::named_list(as::function_of("fgxyzt")),
      "Named formulas in the fields, their derivatives, x, y, z and t, as in "
      "'solid: u > 0.5'. A column of each name has the integral over the domain.");
    const auto as_columns = [this](const Value &value) {
      const std::vector<ExtraColumn> offered =
        offered_columns(statistics.names(), value.context.fields);
      std::vector<std::string> names(offered.size());
      std::transform(offered.begin(),
                     offered.end(),
                     names.begin(),
                     [](const ExtraColumn &column) { return column.name; });
      std::vector<ExtraColumn> chosen;
      for (const std::string &name : as::list_out_of(names)(value))
        chosen.push_back(
          offered[std::find(names.begin(), names.end(), name) - names.begin()]);
      return chosen;
    };
    const auto plain_columns = [as_columns](const Value &value) {
      std::vector<std::string> names;
      for (const ExtraColumn &column : as_columns(value))
        names.push_back(column.name);
      return joined(names, ", ");
    };
    section.read(
      "Extra columns",
      extra_columns,
      "",
      Reader<std::vector<ExtraColumn>>{
        as_columns, {as::list_out_of(statistics.names()).syntax.pattern, plain_columns}},
      "Further columns of statistics.csv, out of " + joined(statistics.names(), ", ") +
        ". For a field c they are c_min, c_wave_number and so on.");
    statistics.declare_own_parameters(
      section, "Extra columns", [this](const std::string &name) {
        return std::any_of(
          extra_columns.begin(), extra_columns.end(), [&](const ExtraColumn &column) {
            return column.statistic == name;
          });
      });
  }

  std::vector<std::string>
  OutputSettings::measured_names(const FieldNames &fields) const
  {
    std::vector<std::string> names;
    for (const std::string &field : fields)
      for (const auto &probe : probes)
        names.push_back(field + "_" + probe.first);
    for (const auto &integral : integrals)
      names.push_back(integral.first);
    return names;
  }

  Results::Results(const OutputSettings      &settings,
                   const FieldNames          &fields,
                   std::string                parameters,
                   const Row                 &first,
                   const std::vector<double> &snapshot_times,
                   MPI_Comm                   comm)
    : snapshots(settings.directory,
                snapshot_times,
                {fields, settings.grains, settings.mesh_lines},
                settings.pieces,
                comm)
    , directory(settings.directory)
    , parameters(std::move(parameters))
    , plotted_columns(settings.measured_names(fields))
    , comm(comm)
  {
    for (const OutputSettings::ExtraColumn &column : settings.extra_columns)
      plotted_columns.push_back(column.name);
    on_first_rank(comm, [&] {
      // These speak of the end of an earlier stretch of the run.
      for (const char *name : {file_names::summary,
                               file_names::picture,
                               file_names::energy_plot,
                               file_names::report})
        std::filesystem::remove(directory / name);
      write_file(directory / file_names::parameters, this->parameters);
      statistics.emplace(directory / file_names::statistics, first);
    });
  }

  void
  Results::write_parameters(std::string text)
  {
    parameters = std::move(text);
    on_first_rank(comm,
                  [&] { write_file(directory / file_names::parameters, parameters); });
  }

  void
  Results::record(const Row &row)
  {
    try
      {
        if (statistics && !row_error)
          statistics->append(row);
      }
    catch (const std::exception &)
      {
        row_error = std::current_exception();
      }
  }

  void
  Results::check_rows()
  {
    on_first_rank(comm, [&] {
      if (row_error)
        std::rethrow_exception(std::exchange(row_error, nullptr));
    });
  }

  void
  Results::sync()
  {
    check_rows();
    on_first_rank(comm, [&] { statistics->sync(); });
  }

  void
  Results::write_report(const std::string &title, const nlohmann::ordered_json &summary)
  {
    on_first_rank(comm, [&] {
      const Plots plots =
        plots_of(directory / file_names::statistics, plotted_columns, summary);
      write_file(directory / file_names::energy_plot, plots.energies);
      internal::write_report(directory,
                             {title, summary, plots, parameters, snapshots.times()});
    });
  }

  void
  Results::write_summary(const nlohmann::ordered_json &summary)
  {
    on_first_rank(comm, [&] {
      write_file(directory / file_names::summary,
                 summary.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) +
                   "\n");
    });
  }
} // namespace savdg::internal
