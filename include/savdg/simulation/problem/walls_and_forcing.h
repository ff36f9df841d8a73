/**
 * The walls, source, boundary data and exact solution of a run, checked against its mesh.
 */
#pragma once

#include <savdg/simulation/problem/settings.h>
#include <savdg/time/flow.h>

namespace savdg::internal
{
  /**
   * Sets the walls and the forcing of @p flow, from the parameters and what was supplied.
   * Throws a ParameterError for data that are not finite, or for a side that @p space
   * lacks.
   */
  void
  set_walls_and_forcing(Flow           &flow,
                        const Settings &settings,
                        const Supplied &supplied,
                        const Space    &space);

  /** Sets the part of that forcing which follows from the potential. Throws a
   * ParameterError. */
  void
  set_wall_potentials(Flow &flow);
} // namespace savdg::internal
