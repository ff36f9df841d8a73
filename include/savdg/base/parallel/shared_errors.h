#pragma once

#include <mpi.h>

#include <exception>
#include <functional>

/** Makes an exception on one rank an exception on all, so that no rank waits forever. */
namespace savdg::internal
{
  /**
   * Runs @p work, which must not communicate. If it throws on some ranks, all ranks throw
   * the error of the first of them: an InputError as such, anything else as a RunError.
   */
  void
  share_errors(MPI_Comm comm, const std::function<void()> &work);

  /** Runs @p work on rank 0 alone; all ranks throw if it does. */
  void
  on_first_rank(MPI_Comm comm, const std::function<void()> &work);

  /**
   * Like share_errors(), for a user's plugin or callback, which may communicate.
   *
   * A rank that has thrown never joins the communication that the others go on to. In our
   * own collective functions they learn of its error, by check_other_ranks(). In the
   * user's they cannot, so after a minute the rank prints its error and aborts the job.
   */
  void
  call_user_code(MPI_Comm comm, const std::function<void()> &work);

  /** Like call_user_code(), but an exception that all ranks throw alike keeps its type.
   */
  void
  call_users_callback(MPI_Comm comm, const std::function<void()> &callback);

  /** Within call_user_code(), throws if another rank has left it by an exception. */
  void
  check_other_ranks(MPI_Comm comm);

  /** Whether @p error is an InputError or a RunError, which all ranks throw together. */
  bool
  is_on_all_ranks(const std::exception &error);

} // namespace savdg::internal
