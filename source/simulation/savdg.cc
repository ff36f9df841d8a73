#include <savdg/savdg.h>
#include <savdg/simulation/run.h>
#include <savdg/simulation/stored_state.h>
#include <savdg/version.h>

namespace savdg
{
  Status
  run(const Job &job, MPI_Comm comm)
  {
    return internal::Run(job, comm, internal::Caller::program).run_to_end();
  }

  void
  check(const Job &job, MPI_Comm comm)
  {
    // The search for an accuracy takes steps, so only its request is checked.
    Job plain = job;
    plain.accuracy.reset();
    if (job.accuracy)
      const internal::Description valid(job, comm, internal::Caller::program, {});
    const internal::Run ready(plain, comm, internal::Caller::program);
  }

  std::string
  parameter_text(const Job &job, MPI_Comm comm)
  {
    return internal::Settings(job, comm).parameters.as_file();
  }

  std::string
  parameter_description(const DescriptionFormat format, const Job &job, MPI_Comm comm)
  {
    return internal::Settings(job, comm).parameters.description(format);
  }

  State
  load_state(const std::filesystem::path &checkpoint, MPI_Comm comm)
  {
    const internal::OwnCommunicator own = internal::duplicate_of(comm);
    return internal::stored_state(internal::Checkpoint(checkpoint, *own), *own);
  }

  std::string
  version()
  {
    return SAVDG_VERSION;
  }
} // namespace savdg
