#include <savdg/base/parallel/collective.h>
#include <savdg/input/parameters.h>
#include <savdg/output/report.h>
#include <savdg/output/results.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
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
    section.read("Show mesh",
                 mesh_lines,
                 "false",
                 as::converted(as::boolean(),
                               [](const bool is_shown) {
                                 return is_shown ? MeshLines::shown : MeshLines::hidden;
                               }),
                 "Draw the cells in the pictures.");

    section.read("Extra columns",
                 extra_columns,
                 "",
                 as::list_out_of(statistics.names()),
                 "Further columns of statistics.csv, out of " +
                   joined(statistics.names(), ", ") + ".");
    statistics.declare_own_parameters(
      section, "Extra columns", [this](const std::string &name) {
        return std::find(extra_columns.begin(), extra_columns.end(), name) !=
               extra_columns.end();
      });
  }

  Results::Results(const OutputSettings      &settings,
                   std::string                parameters,
                   const Row                 &first,
                   const std::vector<double> &snapshot_times,
                   MPI_Comm                   comm)
    : snapshots(settings.directory, snapshot_times, settings.mesh_lines, comm)
    , directory(settings.directory)
    , parameters(std::move(parameters))
    , comm(comm)
  {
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
    on_first_rank(comm, [&] { statistics->append(row); });
  }

  void
  Results::sync()
  {
    on_first_rank(comm, [&] { statistics->sync(); });
  }

  void
  Results::write_report(const std::string &title, const nlohmann::ordered_json &summary)
  {
    on_first_rank(comm, [&] {
      const Plots plots = plots_of(directory / file_names::statistics, summary);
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
