#include "mpi_life.h"

#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/own_communicator.h>
#include <savdg/savdg.h>

#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <utility>

namespace savdg::internal
{
  namespace
  {
    /** The process that loaded the package. Its forked children must leave MPI alone. */
    const pid_t mpi_process = getpid();

    /** The process that has started MPI, if savdg has. */
    pid_t starter = 0;

    bool
    mpi_runs()
    {
      int has_begun = 0;
      MPI_Initialized(&has_begun);
      return has_begun != 0 && !mpi_has_ended();
    }

    void
    end_mpi(const int status, void *)
    {
      if (getpid() != starter || !mpi_runs())
        return;
      if (status != 0)
        abort_unless_all_fail(status);
      MPI_Finalize();
    }
  } // namespace

  void
  need_mpi()
  {
    if (mpi_has_ended())
      throw InputError("MPI has been finalized, and savdg cannot run without it");
    if (!start_mpi())
      return;
    starter = getpid();
#ifdef __GLIBC__
    on_exit(end_mpi, nullptr);
#else
    std::atexit([] { end_mpi(0, nullptr); });
#endif
  }

  void
  abort_unless_all_fail(const int status)
  {
    static bool has_asked = false;
    if (getpid() != mpi_process || !mpi_runs() || n_ranks(MPI_COMM_WORLD) == 1 ||
        std::exchange(has_asked, true))
      return;

    // MPI never matches this nonblocking barrier with a blocking call of the others.
    constexpr int milliseconds_of_patience = 2000;
    MPI_Request   request                  = MPI_REQUEST_NULL;
    MPI_Ibarrier(MPI_COMM_WORLD, &request);
    for (int is_done = 0, waited = 0; is_done == 0; ++waited)
      {
        if (waited == milliseconds_of_patience)
          {
            std::fflush(nullptr);
            MPI_Abort(MPI_COMM_WORLD, status);
          }
        std::this_thread::sleep_for(std::chrono::milliseconds(1));
        MPI_Test(&request, &is_done, MPI_STATUS_IGNORE);
      }
  }
} // namespace savdg::internal
