#include <savdg/base/parallel/process_settings.h>
#include <savdg/savdg.h>

#include <deal.II/base/multithread_info.h>

#include <p4est_base.h>

#include <cstdlib>

namespace savdg
{
  bool
  start_mpi()
  {
    int is_running = 0;
    MPI_Initialized(&is_running);
    if (is_running == 0)
      {
        // What MPI leaves in the environment would make a later mpirun fail.
        const internal::ProcessSettingsGuard guard;

        // Without mpirun, Open MPI would start a daemon, which Ctrl-C kills.
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        int provided = 0;
        MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
      }
    if (p4est_package_id < 0)
      {
        sc_init(MPI_COMM_SELF, 0, 0, nullptr, SC_LP_SILENT);
        p4est_init(nullptr, SC_LP_SILENT);
        dealii::MultithreadInfo::set_thread_limit(1);
      }
    return is_running == 0;
  }
} // namespace savdg
