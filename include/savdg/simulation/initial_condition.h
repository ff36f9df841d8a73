#pragma once

#include <savdg/initial/data_file.h>
#include <savdg/input/registry.h>
#include <savdg/space/integrals.h>

namespace savdg::internal
{
  struct InitialSettings
  {
    void
    declare(const Section &section);

    Registry<InitialConditionPlugin> kinds;
    std::optional<Path>              file;
    DataFileSettings                 data;
    double                           noise_amplitude = 0;
    unsigned int                     seed            = 1;
  };

  struct InitialCondition
  {
    /** The sum of function, file and noise. */
    SpaceFunction function;
    /** If File is no checkpoint. */
    std::optional<DataFile> data_file;
  };

  /**
   * The noise is constant on each cell of @p first. A @p supplied function replaces the
   * named one.
   */
  InitialCondition
  make_initial_condition(const InitialSettings &settings,
                         const Space           &first,
                         unsigned int           first_level,
                         const CellFunction    &supplied);

  /** The parameter that the function comes from. */
  std::string
  function_parameter(const InitialSettings &settings);

} // namespace savdg::internal
