/** The rows of statistics.csv, and the parts of summary.json in their order there. */
#pragma once

#include <savdg/adapt/adaptation.h>
#include <savdg/output/console.h>
#include <savdg/output/results.h>
#include <savdg/time/splitting.h>
#include <savdg/time/step_control.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  /**
   * The row of statistics.csv for the present state. Only an adaptive run has an
   * @p adaptation_energy.
   */
  Row
  statistics_row(const Stepper        &stepper,
                 const OutputSettings &settings,
                 std::optional<double> adaptation_energy);

  nlohmann::ordered_json
  summary_of(const Row &row);

  nlohmann::ordered_json
  summary_of(const Errors &errors);

  /** What a run has done and used, beside what its Stepper knows. */
  struct Tally
  {
    StepControl::Memory      steps;
    Adaptation::Memory       meshes;
    std::vector<std::string> warnings;
    Splitting                splitting;
    Timings                  timings;

    /** Since the last start or resume. */
    std::uint64_t n_steps;
  };

  nlohmann::ordered_json
  summary_of(const Tally &tally, const Stepper &stepper);
} // namespace savdg::internal
