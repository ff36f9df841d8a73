#pragma once

#include <savdg/adapt/adaptation.h>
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
          MPI_Comm        comm,
          Caller          caller   = Caller::program,
          const Supplied &supplied = {});

    /**
     * Goes on with the model of @p job, which differs in a parameter of that alone.
     * Throws an InputError, and then leaves all as it was.
     */
    void
    change_model(const Job &job);

    /** What the run must remember in a checkpoint, beside the scheme's state. */
    nlohmann::json
    notes() const;

    /** For CheckpointHeader::saved_domain. */
    std::string
    saved_domain() const;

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
    warn_of_doubts(bool is_resumed);

    void
    resume();

    /** Reacts to what has changed since @p checkpoint was written. */
    void
    compare_with_stored(const Checkpoint &checkpoint);

    void
    make_stepper(std::shared_ptr<Space> space);

    void
    check_resolution();

    /** Those that the present model comes from, if it has changed. */
    std::unique_ptr<Settings> model_settings;

    /** Held until the set-up has said what it made of the file. */
    std::optional<DataFile> data_file;

    /**
     * Of the first mesh. The energy shift B is proportional to it, and must not change.
     */
    double first_measure = 0;
  };
} // namespace savdg::internal
