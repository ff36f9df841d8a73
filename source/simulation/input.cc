#include <savdg/base/collective.h>
#include <savdg/input/registry.h>
#include <savdg/simulation/input.h>

namespace savdg::internal
{
  Input::Input(const Job &job, MPI_Comm comm)
  {
    if (!job.parameter_file.empty())
      from_file = read_statements(job.parameter_file, comm);
    for (const std::string &assignment : job.overrides)
      for (const Statement &statement : statements_of_override(assignment))
        overrides.push_back(statement);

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

    for (const std::string &name : split(plugins.value, ','))
      try
        {
          plugin_paths.push_back(
            std::filesystem::absolute(plugins.origin.directory / name).string());
          share_errors(comm, [&] { load_plugins(plugin_paths.back()); });
        }
      catch (const std::runtime_error &error)
        {
          throw InputError(plugins.origin.place + ": Plugins: " + error.what());
        }
  }
} // namespace savdg::internal
