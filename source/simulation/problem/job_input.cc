#include <savdg/base/parallel/collective.h>
#include <savdg/input/registry.h>
#include <savdg/simulation/problem/job_input.h>

namespace savdg::internal
{
  HostWords
  words_of(const Host host)
  {
    if (host == Host::command_line)
      return {"--set", "--resume", "--estimate-error", "--accuracy", "a job of its own"};
    if (host == Host::python)
      return {"settings",
              "resume=True",
              "estimate_error=True",
              "accuracy=",
              "comm=MPI.COMM_SELF"};
    return {"Job::overrides",
            "Job::resume",
            "Job::estimate_error",
            "Job::accuracy",
            "MPI_COMM_SELF"};
  }

  void
  require_alike(const std::string     &what,
                const std::string_view bytes,
                const Host             host,
                MPI_Comm               comm)
  {
    if (!is_alike_on_all_ranks(bytes, comm))
      throw InputError(
        what +
        " differs between the ranks, which share one run; give all the same, "
        "or for a sweep give each " +
        words_of(host).comm_self);
  }

  Input::Input(const Job &job, MPI_Comm comm)
  {
    // Files of different names may well agree, so each rank reads its own.
    const bool is_one_file = is_alike_on_all_ranks(job.parameter_file.native(), comm);
    if (is_one_file && !job.parameter_file.empty())
      from_file = read_statements(job.parameter_file, comm);
    share_errors(comm, [&] {
      if (!is_one_file && !job.parameter_file.empty())
        from_file = read_statements(job.parameter_file, MPI_COMM_SELF);
      for (const std::string &assignment : job.overrides)
        for (const Statement &statement :
             statements_of_override(assignment, words_of(job.host).overrides))
          overrides.push_back(statement);
    });

    Statement plugins{};
    for (const auto *statements : {&from_file, &overrides})
      {
        int depth = 0;
        for (const Statement &statement : *statements)
          if (statement.kind != Statement::Kind::set)
            depth += statement.kind == Statement::Kind::subsection ? 1 : -1;
          else if (depth == 0 && find_name(statement.name, {"Plugins"}))
            plugins = statement;
      }

    require_alike("Plugins", plugins.value, job.host, comm);
    for (const std::string &name : split(plugins.value, ','))
      try
        {
          plugin_paths.push_back(
            std::filesystem::absolute(plugins.origin.directory / with_home(name))
              .string());
          share_errors(comm, [&] { load_plugins(plugin_paths.back()); });
        }
      catch (const std::runtime_error &error)
        {
          throw InputError(plugins.origin.place + ": Plugins: " + error.what());
        }
  }
} // namespace savdg::internal
