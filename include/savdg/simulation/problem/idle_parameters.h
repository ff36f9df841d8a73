#pragma once

#include <savdg/simulation/problem/settings.h>

namespace savdg::internal
{
  /** What only the set-up finds out about a run. */
  struct RunFacts
  {
    Method method;
    /** A resumed run has no use for its initial condition, and that is no fault. */
    bool                           is_resumed;
    const std::optional<DataFile> &data_file;
    const Supplied                &supplied;
    bool                           writes_files;
    bool                           has_own_initial_data;
    bool                           estimates_error;
  };

  /** A warning for each parameter that differs from its default but has no effect. */
  std::vector<std::string>
  idle_parameters(const Settings &settings, const RunFacts &facts);

  /** A warning for each use of a coordinate or a derivative that the domain lacks. */
  std::vector<std::string>
  absent_coordinates(const Settings &settings, unsigned int space_dimension);
} // namespace savdg::internal
