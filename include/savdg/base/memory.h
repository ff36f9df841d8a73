#pragma once

#include <mpi.h>

#include <string>

namespace savdg::internal
{
  /**
   * The bytes that the ranks can use together if each process of the job takes an equal
   * share. Heeds the memory of each node, its control group (batch systems, containers)
   * and `ulimit -v`.
   */
  double
  available_memory(MPI_Comm comm);

  /** Gives the system back what many small blocks took, so that large ones can use it. */
  void
  return_freed_memory();

  /** Such as "1.5 GB". */
  std::string
  memory_text(double bytes);
} // namespace savdg::internal
