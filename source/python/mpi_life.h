#pragma once

/** The beginning and the end of MPI in a Python process. */
namespace savdg::internal
{
  /** Starts MPI unless it runs, and then also ends it at exit unless the script has. */
  void
  need_mpi();

  /**
   * For a rank that is about to exit with this nonzero @p status. Unless all others are
   * too, it aborts the job: they would wait for it for ever, and it for them.
   */
  void
  abort_unless_all_fail(int status);
} // namespace savdg::internal
