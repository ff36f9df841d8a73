#pragma once

#include <savdg/base/files.h>

#include <nlohmann/json_fwd.hpp>

namespace savdg::internal
{
  /** The energies in a statistics file over time, as SVG. Its size has a bound. */
  std::string
  energy_plot(const Path &statistics);

  struct ReportContent
  {
    std::string                   title;
    const nlohmann::ordered_json &summary;
    std::string                   energy_plot;
    std::string                   parameters;
    const std::vector<double>    &snapshot_times;
  };

  /** Writes report.html, which holds its pictures and needs no other file. */
  void
  write_report(const Path &directory, const ReportContent &content);
} // namespace savdg::internal
