#pragma once

#include <savdg/input/registry.h>
#include <savdg/space/integrals.h>

namespace savdg::internal
{
  /** Where the numbers of a grid file lie in the box around the domain. */
  enum class GridPoints
  {
    nodes,
    centers
  };

  struct InitialSettings
  {
    void
    declare(const Section &section);

    Registry<InitialConditionPlugin> kinds;
    std::optional<Path>              file;
    GridPoints                       grid_points     = GridPoints::nodes;
    unsigned int                     grid_layers     = 1;
    double                           noise_amplitude = 0;
    unsigned int                     seed            = 1;
  };

  /**
   * The sum of function, file and noise. The noise is constant on each cell of @p first.
   */
  SpaceFunction
  make_initial_condition(const InitialSettings &settings,
                         const Space           &first,
                         unsigned int           first_level);

  /** The parameter that the function comes from. */
  std::string
  function_parameter(const InitialSettings &settings);

  /** Interpolates linearly between the numbers in a text file. */
  SpaceFunction
  read_grid_function(const InitialSettings &settings, const Space &first);
} // namespace savdg::internal
