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

  /** Initial data on any mesh, with what there is to say of an array or a file behind
   * them. */
  struct InitialCondition
  {
    SpaceFunction           function;
    std::optional<DataFile> data_file = {};
  };

  /** What a caller gives in place of Initial condition/Name. */
  using OwnInitial = decltype(Job::initial);

  /** The condition that @p own gives, with an empty function if it gives none. Throws an
   * InputError. */
  InitialCondition
  condition_of(const OwnInitial                               &own,
               Host                                            host,
               const InitialSettings                          &settings,
               const Space                                    &first,
               const std::function<void(const std::string &)> &warn);

  /**
   * The sum of the file, the noise, and @p own or else the named function. @p first has
   * the cells of the @p first_level. A flow that @p conserves_mean never forgets an error
   * in the integral, so there a function is sampled as finely as it needs.
   */
  InitialCondition
  make_initial_condition(const InitialSettings &settings,
                         const Space           &first,
                         unsigned int           first_level,
                         const SpaceFunction   &own,
                         bool                   conserves_mean);

  /** The parameter that the function comes from. */
  std::string
  function_parameter(const InitialSettings &settings);

} // namespace savdg::internal
