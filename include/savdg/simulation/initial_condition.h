#pragma once

#include <savdg/initial/data_file.h>
#include <savdg/initial/noise.h>
#include <savdg/input/registry.h>
#include <savdg/savdg.h>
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
    NoiseSettings                    noise;
  };

  struct InitialCondition
  {
    /** The sum of function, file and noise. */
    SpaceFunction function;
    /** If File is no checkpoint. */
    std::optional<DataFile> data_file;
  };

  /**
   * @p first has the cells of the @p first_level. A @p supplied function replaces the
   * named one.
   */
  InitialCondition
  make_initial_condition(const InitialSettings &settings,
                         const Space           &first,
                         unsigned int           first_level,
                         const SpaceFunction   &supplied);

  /** That of Job::initial; empty if there is none.  */
  SpaceFunction
  initial_of(const Job &job, const InitialSettings &settings, const Space &first);

  /** The parameter that the function comes from. */
  std::string
  function_parameter(const InitialSettings &settings);

} // namespace savdg::internal
