#include <savdg/savdg.h>
#include <savdg/simulation/simulation.h>
#include <savdg/version.h>

namespace savdg
{
  Status
  run(const Job &job, MPI_Comm comm)
  {
    return internal::Simulation(job, comm).run();
  }

  void
  check(const Job &job, MPI_Comm comm)
  {
    const internal::SetUp set_up(job, comm);
  }

  std::string
  parameter_text(const Job &job, MPI_Comm comm)
  {
    return internal::Settings(job, comm).parameters.as_file();
  }

  std::string
  version()
  {
    return SAVDG_VERSION;
  }
} // namespace savdg
