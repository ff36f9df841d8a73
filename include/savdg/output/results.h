#pragma once

#include <savdg/input/registry.h>
#include <savdg/output/directory.h>
#include <savdg/output/snapshots.h>
#include <savdg/output/statistics.h>

#include <nlohmann/json_fwd.hpp>

#include <exception>
#include <set>

namespace savdg::internal
{
  struct OutputSettings
  {
    void
    declare(const Section &section);

    /** The names of the columns of Probes, field by field, and then those of Integrals.
     */
    std::vector<std::string>
    measured_names(const FieldNames &fields) const;

    /** The directory as it was typed; absent if that was empty. */
    std::optional<Path> typed_directory;

    /** The absolute path, which stays when the working directory changes. */
    Path                        directory;
    std::optional<double>       interval;
    std::optional<unsigned int> pieces;
    MeshLines                   mesh_lines = MeshLines::hidden;
    Registry<StatisticPlugin>   statistics;
    /** A column that the plugin with the name @p statistic gives for one field. */
    struct ExtraColumn
    {
      std::string name, statistic;
      std::size_t field;
    };
    std::vector<ExtraColumn> extra_columns;

    /** The fields that are drawn as one map. */
    std::set<std::size_t> grains;

    /** Named points by their coordinates, and named integrands. */
    std::vector<std::pair<std::string, std::vector<double>>> probes;
    std::vector<std::pair<std::string, Expression>>          integrals;
  };

  /** The files of a run, but for its checkpoints. Every function is collective. */
  class Results
  {
  public:
    /** Starts after the step of @p first and the snapshots at @p snapshot_times. */
    Results(const OutputSettings      &settings,
            const FieldNames          &fields,
            std::string                parameters,
            const Row                 &first,
            const std::vector<double> &snapshot_times,
            MPI_Comm                   comm);

    void
    write_parameters(std::string text);

    void
    record(const Row &row);

    /** record() does not wait for rank 0. This tells that rank of an error. */
    bool
    has_lost_a_row() const
    {
      return row_error != nullptr;
    }

    /** Throws that error on all ranks, once. */
    void
    check_rows();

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
    std::vector<std::string>      plotted_columns;
    MPI_Comm                      comm;
    std::optional<StatisticsFile> statistics;
    std::exception_ptr            row_error;
  };
} // namespace savdg::internal
