#pragma once

#include <savdg/simulation/run_state.h>

namespace savdg::internal
{
  /** Gives @p state a Stepper on @p space, which has no solution yet. */
  void
  make_stepper(Description &problem, RunState &state, std::shared_ptr<Space> space);

  /** The initial data of each field, and what there is to say of a file or an array among
   * them. */
  struct Start
  {
    std::vector<SpaceFunction> functions;
    std::optional<DataFile>    data_file;
  };

  /** Builds the first mesh, and gives @p state its initial data on that. */
  Start
  start(const Job &job, Description &problem, RunState &state, Console &console);

  /** Warns if the mesh is too coarse for the model, even where it is refined as far as it
   * may be. */
  void
  check_resolution(const Description &problem, RunState &state);

  /** Gives the warnings that a job has before its first step. */
  void
  warn_of_doubts(const Job                     &job,
                 const Description             &problem,
                 RunState                      &state,
                 const std::optional<DataFile> &data_file);
} // namespace savdg::internal
