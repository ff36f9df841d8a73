#include <savdg/kernels/instruction_set.h>
#include <savdg/savdg.h>

#include <deal.II/base/mpi.h>

#include <dlfcn.h>

#include <csignal>
#include <iostream>
#include <map>

namespace
{
  constexpr const char *usage =
    R"(Usage: [mpirun -np N] savdg FILE.prm [--set 'Section/Name=value']... [OPTION]
       savdg --check FILE.prm | --print-parameters | --version | --help

Solves fourth-order gradient flows, such as Swift-Hohenberg's, by the SAV-DG method.

  --set 'Section/Name=value'  override the file; a top-level name has no section
  --resume                    go on from the last checkpoint in the output directory
  --estimate-error            run also finer in space and in time, and report the error of u
  --accuracy 1e-3             find a degree, mesh and tolerance that keep the error below this
  --check                     check the input, but take no step and write nothing
  --print-parameters          list every parameter with its value and meaning
  --print-parameters=json     the same with patterns, as deal.II describes them; also =xml

Exit status: 0 done, 1 the run failed, 2 bad input, 3 stopped early and can be resumed.
)";

  enum ExitStatus
  {
    done          = 0,
    failed        = 1,
    bad_input     = 2,
    stopped_early = 3
  };

  enum class Command
  {
    run,
    check,
    print_parameters,
    print_json,
    print_xml,
    version,
    help
  };

  double
  accuracy_in(const std::string &text)
  {
    char        *end    = nullptr;
    const double number = std::strtod(text.c_str(), &end);
    if (text.empty() || *end != 0)
      throw savdg::InputError("--accuracy needs a number, such as 1e-3, but has '" +
                              text + "'");
    return number;
  }

  struct CommandLine
  {
    explicit CommandLine(const std::vector<std::string> &arguments)
    {
      const std::map<std::string, Command> commands = {
        {"--check", Command::check},
        {"--print-parameters", Command::print_parameters},
        {"--print-parameters=json", Command::print_json},
        {"--print-parameters=xml", Command::print_xml},
        {"--version", Command::version},
        {"--help", Command::help},
        {"-h", Command::help}};
      job.host          = savdg::internal::Host::command_line;
      const auto refuse = [](const std::string &cause) {
        throw savdg::InputError(cause + "; see savdg --help");
      };

      for (auto argument = arguments.begin(); argument != arguments.end(); ++argument)
        if (commands.count(*argument) > 0)
          command = commands.at(*argument);
        else if (*argument == "--resume")
          job.resume = true;
        else if (*argument == "--estimate-error")
          job.estimate_error = true;
        else if (*argument == "--accuracy")
          job.accuracy = accuracy_in(argument + 1 == arguments.end() ? "" : *++argument);
        else if (argument->rfind("--accuracy=", 0) == 0)
          job.accuracy = accuracy_in(argument->substr(11));
        else if (*argument == "--set" && argument + 1 != arguments.end())
          job.overrides.push_back(*++argument);
        else if (argument->rfind("--set=", 0) == 0)
          job.overrides.push_back(argument->substr(6));
        else if (argument->rfind('-', 0) == 0)
          refuse(*argument == "--set" ? "--set needs 'Section/Name=value'" :
                                        "unknown option '" + *argument + "'");
        else if (job.parameter_file.empty())
          job.parameter_file = *argument;
        else
          refuse("'" + *argument + "' would be a second parameter file");

      if (job.parameter_file.empty() &&
          (command == Command::run || command == Command::check))
        refuse("no parameter file is given");
    }

    Command    command = Command::run;
    savdg::Job job;
  };

  ExitStatus
  execute(const CommandLine &line, std::ostream &out)
  {
    switch (line.command)
      {
        case Command::run:
          return savdg::run(line.job) == savdg::Status::interrupted ? stopped_early :
                                                                      done;
        case Command::check:
          savdg::check(line.job);
          out << line.job.parameter_file.string() << " is ready to run\n";
          break;
        case Command::print_parameters:
          out << savdg::parameter_text(line.job);
          break;
        case Command::print_json:
          out << savdg::parameter_description(savdg::DescriptionFormat::json, line.job);
          break;
        case Command::print_xml:
          out << savdg::parameter_description(savdg::DescriptionFormat::xml, line.job);
          break;
        case Command::version:
          out << "savdg " + savdg::version() +
                   " (simd: " + std::string(name_of(savdg::internal::instruction_set())) +
                   ")\n";
          break;
        case Command::help:
          out << usage;
          break;
      }
    return done;
  }

  /**
   * The ranks fill the cores already, and threads on top of them would fight for those.
   */
  void
  use_one_blas_thread()
  {
    if (void *set_threads = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
      reinterpret_cast<void (*)(int)>(set_threads)(1);
  }
} // namespace

int
main(int argc, char **argv)
{
  const std::vector<std::string> arguments(argv + 1, argv + argc);

  // Without mpirun, Open MPI would start a daemon, which Ctrl-C kills before a
  // checkpoint.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);

  // Under a limit on file sizes, Open MPI 5 would die as it sets up its shared memory.
  std::signal(SIGXFSZ, SIG_IGN);

  // PETSc, which deal.II starts, would take our options for its own.
  argc = 1;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  use_one_blas_thread();

  std::ostream silence(nullptr);
  const bool   speaks   = dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
  const auto   complain = [speaks](const std::exception &error, const ExitStatus status) {
    if (speaks)
      std::cerr << "savdg: error: " + std::string(error.what()) + "\n";
    return status;
  };

  try
    {
      return execute(CommandLine(arguments), speaks ? std::cout : silence);
    }
  catch (const savdg::InputError &error)
    {
      return complain(error, bad_input);
    }
  catch (const savdg::RunError &error)
    {
      return complain(error, failed);
    }
  catch (const std::exception &error)
    {
      // Only this rank knows of it, and the others would wait forever.
      const bool lacks_memory = dynamic_cast<const std::bad_alloc *>(&error) != nullptr;
      std::cerr << "savdg: error: " << (lacks_memory ? "out of memory" : error.what())
                << std::endl;
      MPI_Abort(MPI_COMM_WORLD, failed);
      return failed;
    }
}
