#pragma once

#include <savdg/input/statements.h>
#include <savdg/savdg.h>

namespace savdg::internal
{
  /** The statements of a job, with the plugins that they name loaded. */
  struct Input
  {
    /** Throws an InputError. */
    Input(const Job &job, MPI_Comm comm);

    std::vector<Statement> from_file;
    std::vector<Statement> overrides;

    /** In full. */
    std::vector<std::string> plugin_paths;
  };
} // namespace savdg::internal
