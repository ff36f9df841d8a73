#pragma once

#include <savdg/simulation/alarms.h>
#include <savdg/simulation/reports/error_table.h>

#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** The outcome of a search for the settings that meet Job::accuracy. */
  struct FoundAccuracy
  {
    /** The job with those settings, or with the best that were tried. */
    Job job;

    /** Absent if no run came as far as a snapshot. */
    std::optional<ErrorTable> errors = {};

    std::vector<std::string> warnings = {};
  };

  /**
   * Runs @p job with an estimate of its error and without output, refines what that
   * blames, and repeats. A signal ends the search, and stays in the @p alarms. A job that
   * asks for no accuracy comes back as it is. Throws an InputError.
   */
  FoundAccuracy
  search_accuracy(const Job      &job,
                  MPI_Comm        comm,
                  Caller          caller,
                  const Supplied &supplied,
                  const Alarms   &alarms);
} // namespace savdg::internal
