#pragma once

#include <savdg/base/files.h>

#include <optional>

namespace savdg::internal
{
  /** The names in an output directory. */
  namespace file_names
  {
    constexpr const char *parameters         = "parameters.prm";
    constexpr const char *statistics         = "statistics.csv";
    constexpr const char *summary            = "summary.json";
    constexpr const char *series             = "solution.pvd";
    constexpr const char *picture            = "solution.png";
    constexpr const char *energy_plot        = "energy.svg";
    constexpr const char *report             = "report.html";
    constexpr const char *checkpoint         = "checkpoint.savdg";
    constexpr const char *earlier_checkpoint = "checkpoint-earlier.savdg";
    constexpr const char *damaged_checkpoint = "checkpoint-damaged.savdg";

    std::string
    snapshot(std::size_t number);

    /** A large snapshot is in pieces, with an index in the place of its one file. */
    std::string
    piece(std::size_t number, std::size_t piece);

    std::string
    index_of_pieces(std::size_t number);

    std::string
    frame(std::size_t number);
  } // namespace file_names

  /** Throws an InputError unless files can be made in @p directory. Leaves no trace. */
  void
  check_writable(const Path &directory);

  /** Whether @p file, by whatever path or link, is one of the results in @p directory. */
  bool
  is_result_in(const Path &directory, const Path &file);

  /** Deletes the unfinished files that a killed run has left in @p directory. */
  void
  remove_drafts(const Path &directory);

  /** Moves the results in @p directory, and nothing else, to a new subdirectory. */
  std::optional<Path>
  move_results_aside(const Path &directory);
} // namespace savdg::internal
