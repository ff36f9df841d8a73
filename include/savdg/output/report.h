#pragma once

#include <savdg/base/files.h>

#include <nlohmann/json_fwd.hpp>

namespace savdg::internal
{
  /** As SVG. Those that a run has no cause for are empty. */
  struct Plots
  {
    std::string energies, step_sizes, errors;

    /** One for each column that the user has asked for. */
    std::string measurements;
  };

  /** Their sizes grow with the logarithm of the number of steps. */
  Plots
  plots_of(const Path                     &statistics,
           const std::vector<std::string> &measured,
           const nlohmann::ordered_json   &summary);

  struct ReportContent
  {
    std::string                   title;
    const nlohmann::ordered_json &summary;
    Plots                         plots;
    std::string                   parameters;
    const std::vector<double>    &snapshot_times;
  };

  /** Writes report.html, which holds its pictures and needs no other file. */
  void
  write_report(const Path &directory, const ReportContent &content);
} // namespace savdg::internal
