#pragma once

#include <savdg/initial/data_file.h>
#include <savdg/initial/noise.h>
#include <savdg/input/registry.h>
#include <savdg/model/equation.h>
#include <savdg/savdg.h>
#include <savdg/space/integrals.h>

namespace savdg::internal
{
  struct InitialSettings
  {
    void
    declare(const Section &section);

    Registry<InitialConditionPlugin> kinds;
    PerField<std::optional<Path>>    files;
    DataFileSettings                 data;
    NoiseOfFields                    noise;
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

  /** The same by the name of a field. */
  using OwnFields = decltype(Job::initial_fields);

  /** What a caller gives for each of the @p fields: @p one for the only field, or else
   * those that are @p named. Throws an InputError. */
  std::vector<OwnInitial>
  own_by_field(const OwnInitial &one,
               const OwnFields  &named,
               const FieldNames &fields,
               Host              host,
               MPI_Comm          comm);

  /** The condition that @p own gives, with an empty function if it gives none. Throws an
   * InputError. */
  InitialCondition
  condition_of(const OwnInitial                               &own,
               Host                                            host,
               const InitialSettings                          &settings,
               const Space                                    &first,
               const std::function<void(const std::string &)> &warn);

  /**
   * The sum of the file, the noise, and @p own or else the named function, for the @p
   * field with this @p equation. @p first has the cells of the @p first_level. A flow
   * that conserves the mean never forgets an error in the integral, so there a function
   * is sampled as finely as it needs.
   */
  InitialCondition
  make_initial_condition(const InitialSettings &settings,
                         std::size_t            field,
                         const Equation        &equation,
                         const Space           &first,
                         unsigned int           first_level,
                         const SpaceFunction   &own);

  /** The parameter that the function comes from. */
  std::string
  function_parameter(const InitialSettings &settings);

} // namespace savdg::internal
