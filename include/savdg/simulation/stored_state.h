#pragma once

#include <savdg/output/checkpoint.h>
#include <savdg/simulation/problem/settings.h>

/** The two uses of a checkpoint: to resume its run, and to start another. */
namespace savdg::internal
{
  /**
   * Throws a ParameterError for the first parameter that @p checkpoint cannot go on with.
   */
  void
  check_resumable(const Checkpoint &checkpoint, const Settings &settings, MPI_Comm comm);

  /**
   * Adapts the first @p mesh of a run until it is the one on which @p checkpoint was
   * written.
   */
  void
  rebuild_stored_mesh(const Checkpoint &checkpoint, const Mesh &mesh, MPI_Comm comm);

  /** The present level, on a mesh of its own. */
  State
  stored_state(const Checkpoint &checkpoint, MPI_Comm comm);

  /**
   * The @p field of this name in a checkpoint, or its only one, interpolated at the Gauss
   * points of any other mesh and degree.
   */
  SpaceFunction
  read_checkpoint_function(const Path        &file,
                           const std::string &field,
                           const Space       &first);

  /**
   * Whether the mesh file that @p checkpoint names is there, and is not that of
   * @p settings.
   */
  bool
  names_other_mesh_file(const Checkpoint &checkpoint,
                        const Settings   &settings,
                        MPI_Comm          comm);
} // namespace savdg::internal
