#pragma once

#include <savdg/base/parallel/own_communicator.h>
#include <savdg/output/checkpoint.h>
#include <savdg/simulation/problem/model_changes.h>
#include <savdg/simulation/problem/settings.h>
#include <savdg/time/flow.h>

namespace savdg::internal
{
  /** Who runs a job. That decides what it writes and prints. */
  enum class Caller
  {
    program,    ///< savdg::run(): all files, and progress
    simulation, ///< the same if Output/Directory is set, and else only warnings
    integrator, ///< nothing; it also gives its initial data later
    search      ///< nothing; it is one of the runs by which an accuracy is found
  };

  /**
   * The one description of a problem. It is made from the parameters of a Job and from
   * what a program supplies, and all that can be checked without a mesh has been. The
   * cheap checks come first, and that of memory last. It touches no output.
   */
  struct Description
  {
    /** Throws an InputError. */
    Description(const Job      &job,
                MPI_Comm        users_comm,
                Caller          caller,
                const Supplied &supplied);

    /** The program's own mesh, or else that of the section Domain. */
    Mesh
    first_mesh() const;

    /** Adds to the flow what needs the first @p space: B and S, the walls and the
     * forcing. */
    void
    complete_on(const Space &space);

    /** Samples the potential on @p space, and works out B and S. */
    void
    split_energy(const Space &space);

    /** Gives the flow this @p model and @p temperature. Throws an InputError. */
    void
    set_model(const Model &model, double temperature);

    /** One @p field of a C++ program's @p function as initial data. */
    InitialData
    data_of(const Supplied::ByField &function,
            std::size_t              field,
            const Space             &space) const;

    /** Null on a user's triangulation, which has its own communicator. */
    OwnCommunicator own_comm;

    MPI_Comm comm;
    Caller   caller;
    Supplied supplied;
    Settings settings;
    bool     writes_files;
    bool     has_own_initial_data;

    /** The checkpoint that the state comes from, until a resumed run opens its output. */
    std::optional<FoundCheckpoint> resumed;

    ModelChanges model_changes;

    /** The equation, its discrete form, and how to step it. */
    Flow flow;

    /** The level of the cells of the first mesh, and whether they form a lattice. */
    unsigned int first_level         = 0;
    bool         starts_from_lattice = false;

    /** The measure of the first mesh. B is proportional to it, so it must not change. */
    double first_measure = 0;

  private:
    void
    make_flow();

    /** Throws an InputError for a setting with which thermal noise would be wrong. */
    void
    check_noise(const Job &job) const;

    /** Makes the steps implicit where explicit ones would be unstable, or late unawares.
     */
    void
    choose_nonlinear_term();

    void
    check_output() const;

    void
    plan_mesh();
  };
} // namespace savdg::internal
