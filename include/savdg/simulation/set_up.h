#pragma once

#include <savdg/output/checkpoint.h>
#include <savdg/simulation/guards.h>
#include <savdg/simulation/settings.h>
#include <savdg/time/stepper.h>

namespace savdg::internal
{
  /**
   * A job that is checked and ready for its next step. No output has been touched.
   * The cheap checks come first, and that of memory comes before the mesh.
   */
  struct SetUp
  {
    /** Throws an InputError. */
    SetUp(const Job &job, MPI_Comm comm);

    MPI_Comm                 comm;
    Console                  console;
    Settings                 settings;
    Flow                     flow;
    Guards                   guards;
    std::unique_ptr<Stepper> stepper;

    /** The checkpoint that the state comes from, if the job resumes. */
    std::optional<FoundCheckpoint> resumed;

  private:
    void
    check_before_meshing();

    void
    start();

    void
    resume();

    void
    make_stepper(std::unique_ptr<Space> space);

    void
    check_functions();
  };
} // namespace savdg::internal
