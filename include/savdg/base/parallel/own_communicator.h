#pragma once

#include <mpi.h>

#include <memory>

namespace savdg::internal
{
  /**
   * A duplicate of a user's communicator. Our messages then never meet the user's, who
   * may also free the original. It is freed with its last holder.
   */
  using OwnCommunicator = std::shared_ptr<const MPI_Comm>;

  /** Throws an InputError if @p comm is of no use. Collective. */
  OwnCommunicator
  duplicate_of(MPI_Comm comm);

  /** A further holder of @p comm if that is such a duplicate, and else null. */
  OwnCommunicator
  holder_of(MPI_Comm comm);

  /** Whether MPI_Finalize() was called, after which destructors must not use MPI. */
  bool
  mpi_has_ended();

  /** The ranks of @p comm that name the same @p part, in the order of their @p key and
   * then of their rank. Collective. */
  OwnCommunicator
  part_of(MPI_Comm comm, unsigned int part, unsigned int key = 0);
} // namespace savdg::internal
