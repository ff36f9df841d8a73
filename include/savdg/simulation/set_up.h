#pragma once

#include <savdg/adapt/adaptation.h>
#include <savdg/base/own_communicator.h>
#include <savdg/output/checkpoint.h>
#include <savdg/simulation/guards.h>
#include <savdg/simulation/settings.h>
#include <savdg/time/step_control.h>

namespace savdg::internal
{
  /** Who runs a job. That decides what it writes and prints. */
  enum class Caller
  {
    program,    ///< savdg::run(): all files, and progress
    simulation, ///< the same if Output/Directory is set, and else only warnings
    integrator  ///< nothing; it also gives its initial data later
  };

  /**
   * A job that is checked and ready for its next step. No output has been touched.
   * The cheap checks come first, and that of memory comes before the mesh.
   */
  struct SetUp
  {
    /** Throws an InputError. */
    SetUp(const Job      &job,
          MPI_Comm        users_comm,
          Caller          caller   = Caller::program,
          const Supplied &supplied = {});

    /**
     * Goes on with one parameter of the model changed by this @p assignment. Throws an
     * InputError, and then leaves all as it was.
     */
    void
    change_model(const std::string &assignment);

    /**
     * Chooses B, S and the limits of the steps as if the parameters had this Step size
     * and this End time. Throws an InputError, and then leaves all as it was.
     */
    void
    plan_steps(double step_size, double end_time);

    /** A C++ program's @p function as initial data. */
    InitialData
    data_of(const CellFunction &function, const Space &space) const;

    /** What the run must remember in a checkpoint, beside the scheme's state. */
    nlohmann::json
    notes() const;

    /** For CheckpointHeader::saved_domain. */
    std::string
    saved_domain() const;

    /** Null on a user's triangulation, which has its own communicator. */
    OwnCommunicator own_comm;

    MPI_Comm                   comm;
    Supplied                   supplied;
    Settings                   settings;
    bool                       writes_files;
    Console                    console;
    Flow                       flow;
    Guards                     guards;
    bool                       has_own_initial_data;
    std::unique_ptr<Stepper>   stepper;
    std::optional<StepControl> control;
    std::optional<Adaptation>  adaptation;

    /** Of a job that does not resume. It is kept only for an estimate of the error. */
    SpaceFunction initial;

    /** The checkpoint that the state comes from, if the job resumes. */
    std::optional<FoundCheckpoint> resumed;

  private:
    void
    check_before_meshing();

    /** The program's own, or else that of the section Domain. */
    Mesh
    first_mesh() const;

    void
    start(const Job &job);

    void
    warn_of_doubts(const Job &job);

    void
    resume(Caller caller);

    /** Takes up again what change_model() did before the checkpoint was written. */
    void
    repeat_model_changes();

    /** Whether G or E may not be those with which @p checkpoint was written. */
    bool
    has_other_operators(const Checkpoint &checkpoint) const;

    /** Samples the potential on @p space, and works out B and S. */
    void
    split_energy(const Space &space);

    /** Reacts to what has changed since @p checkpoint was written. */
    void
    compare_with_stored(const Checkpoint &checkpoint);

    void
    make_stepper(std::shared_ptr<Space> space);

    void
    check_resolution();

    /** Those that the present model comes from, if it has changed. */
    std::unique_ptr<Settings> model_settings;

    /** By path: the text that change_model() gave, and the texts and meanings that jobs
     * began with. */
    nlohmann::json model_changes = nlohmann::json::object();

    /** Held until the set-up has said what it made of the file. */
    std::optional<DataFile> data_file;

    /**
     * Of the first mesh. The energy shift B is proportional to it, and must not change.
     */
    double first_measure = 0;
  };
} // namespace savdg::internal
