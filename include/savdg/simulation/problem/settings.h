#pragma once

#include <savdg/adapt/marking.h>
#include <savdg/mesh/domain.h>
#include <savdg/model/model_settings.h>
#include <savdg/output/results.h>
#include <savdg/savdg.h>
#include <savdg/simulation/problem/initial_condition.h>
#include <savdg/simulation/problem/job_input.h>
#include <savdg/simulation/problem/supplied.h>
#include <savdg/solver/methods.h>
#include <savdg/time/time_settings.h>

namespace savdg::internal
{
  struct CheckpointSettings
  {
    void
    declare(const Section &section);

    std::optional<double> interval;
    double                wall_time_limit = 0;
  };

  /** Every parameter of a job, read and in its precise type. */
  struct Settings
  {
    /** Throws an InputError that names file, line and parameter. */
    Settings(const Job &job, MPI_Comm comm, const Supplied &supplied = {});

    /** The @p present settings with one more @p assignment, whatever has become of their
     * files. */
    Settings(const Settings &present, const std::string &assignment, MPI_Comm comm);

    Mesh
    make_mesh(MPI_Comm comm) const;

    const FieldNames &
    fields() const
    {
      return parameters.context.fields;
    }

    /**
     * The texts of the parameters that define the first mesh and the element, by path.
     */
    std::map<std::string, std::string>
    geometry() const;

    /**
     * Comes first, since the plugins must be there before the members below look for
     * them.
     */
    Input input;

    Host host;

    Parameters               parameters;
    std::vector<std::string> warnings;

    ModelSettings model;
    /** Empty by default, when all sides are no-flux. */
    BoundaryList walls;

    DomainSettings        domain;
    Element               element;
    std::optional<double> penalty;
    InitialSettings       initial;
    TimeSettings          time;
    SolverSettings        solver;
    RefinementSettings    refinement;
    OutputSettings        output;
    CheckpointSettings    checkpoint;

  private:
    void
    declare();

    void
    declare_walls(const Section &section);

    /** Sets the members from the texts, once those are alike on all ranks. The @p fields
     * are those of the chosen model unless they are given. */
    void
    assign_members(MPI_Comm comm, const std::optional<FieldNames> &fields);

    /** Other parameters refer to the fields, so their names must be known first. */
    FieldNames
    fields_of_model();

    /** Throws an InputError. */
    void
    apply(const Options &options);

    std::string plugin_list;
  };
} // namespace savdg::internal
