#pragma once

#include <savdg/input/registry.h>
#include <savdg/output/directory.h>
#include <savdg/output/snapshots.h>
#include <savdg/output/statistics.h>

#include <nlohmann/json_fwd.hpp>

namespace savdg::internal
{
  struct OutputSettings
  {
    void
    declare(const Section &section);

    /** The directory as it was typed; absent if that was empty. */
    std::optional<Path> typed_directory;

    /** The absolute path, which stays when the working directory changes. */
    Path                      directory;
    std::optional<double>     interval;
    MeshLines                 mesh_lines = MeshLines::hidden;
    Registry<StatisticPlugin> statistics;
    std::vector<std::string>  extra_columns;
  };

  /** The files of a run, but for its checkpoints. Every function is collective. */
  class Results
  {
  public:
    /** Starts after the step of @p first and the snapshots at @p snapshot_times. */
    Results(const OutputSettings      &settings,
            std::string                parameters,
            const Row                 &first,
            const std::vector<double> &snapshot_times,
            MPI_Comm                   comm);

    void
    write_parameters(std::string text);

    void
    record(const Row &row);

    /** Puts the statistics on disk, so that no checkpoint is ahead of them. */
    void
    sync();

    /** Writes energy.svg and report.html. */
    void
    write_report(const std::string &title, const nlohmann::ordered_json &summary);

    void
    write_summary(const nlohmann::ordered_json &summary);

    Snapshots snapshots;

  private:
    Path                          directory;
    std::string                   parameters;
    MPI_Comm                      comm;
    std::optional<StatisticsFile> statistics;
  };
} // namespace savdg::internal
