#pragma once

#include <savdg/simulation/settings.h>
#include <savdg/time/forcing.h>

/** The source, boundary data and exact solution that a parameter file gives. */
namespace savdg::internal
{
  /** Throws a ParameterError if one is not finite, or is for a side that @p space lacks.
   */
  Forcing
  checked_forcing(const Settings &settings, const Space &space);

  /** A warning for each use of a coordinate that the domain lacks. */
  std::vector<std::string>
  absent_coordinates(const Settings &settings, const Space &space);
} // namespace savdg::internal
