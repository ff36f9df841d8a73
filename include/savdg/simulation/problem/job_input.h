#pragma once

#include <savdg/input/statements.h>
#include <savdg/savdg.h>

namespace savdg::internal
{
  /** What the user of a Host types for the parts of a job. */
  struct HostWords
  {
    std::string overrides, resume, estimate_error, accuracy;

    /** The communicator of one rank alone. */
    std::string comm_self;
  };

  HostWords
  words_of(Host host);

  /** Throws an InputError with the remedy, unless all ranks have the same @p bytes for @p
   * what. */
  void
  require_alike(const std::string &what,
                std::string_view   bytes,
                Host               host,
                MPI_Comm           comm);

  /** The statements of a job, with the plugins that they name loaded. */
  struct Input
  {
    Input() = default;

    /** Throws an InputError. */
    Input(const Job &job, MPI_Comm comm);

    std::vector<Statement> from_file;
    std::vector<Statement> overrides;

    /** The absolute paths of the plugins. */
    std::vector<std::string> plugin_paths;
  };
} // namespace savdg::internal
