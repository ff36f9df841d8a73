#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/output/console.h>

#include <unistd.h>

#include <iomanip>
#include <iostream>
#include <sstream>
#include <vector>

namespace savdg::internal
{
  namespace
  {
    /**
     * mpirun gives each rank a pseudo-terminal, so it is mpirun's own output that tells.
     */
    bool
    writes_to_terminal()
    {
      if (isatty(STDOUT_FILENO) == 0)
        return false;
      if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr)
        return true;
      std::error_code   error;
      const std::string target = std::filesystem::read_symlink(
                                   "/proc/" + std::to_string(getppid()) + "/fd/1", error)
                                   .string();
      return starts_with(target, "/dev/pts/") || starts_with(target, "/dev/tty");
    }

    std::string
    duration_text(const double seconds)
    {
      if (seconds < 100)
        return rounded_text(std::ceil(seconds)) + " s";
      return seconds < 6000 ? rounded_text(std::ceil(seconds / 60)) + " min" :
                              rounded_text(seconds / 3600, 3) + " h";
    }
  } // namespace

  Console::Console(const Voice voice, const bool prints_warnings, MPI_Comm comm)
    : warns(this_rank(comm) == 0 && voice != Voice::silent && prints_warnings)
    , speaks(this_rank(comm) == 0 && voice == Voice::everything)
    , is_terminal(writes_to_terminal())
  {
  }

  Console::~Console()
  {
    clear_progress();
  }

  void
  Console::say(const std::string &line)
  {
    clear_progress();
    if (speaks)
      std::cout << line << std::endl;
  }

  void
  Console::warn(const std::string &warning)
  {
    clear_progress();
    if (warns)
      std::cerr << "savdg: warning: " + warning + "\n";
  }

  void
  Console::show_progress(const Statistics &report, const double end_time)
  {
    if (!first_time)
      {
        first_time = report.time;
        stopwatch  = {};
      }
    const double elapsed = stopwatch.seconds();
    if (!speaks || (elapsed < next_progress && report.time < end_time))
      return;

    std::string line = "step " + std::to_string(report.step) +
                       "   t = " + rounded_text(report.time, 6) + " of " +
                       rounded_text(end_time, 6) + "   energy " +
                       rounded_text(report.free_energy, 7);
    if (report.time > *first_time && report.time < end_time)
      line +=
        "   " +
        duration_text(elapsed * (end_time - report.time) / (report.time - *first_time)) +
        " left";

    // A log gets a line each second at first, and each minute in a long run.
    next_progress = elapsed + (is_terminal ? 0.1 : std::clamp(elapsed / 2, 1., 60.));
    if (!is_terminal || report.time >= end_time)
      return say(line);
    std::cout << '\r' << line << "\033[K" << std::flush;
    shows_progress = true;
  }

  void
  Console::show_timings(const Timings &timings, const double total)
  {
    std::ostringstream table;
    table << std::fixed << "\nwall time      seconds   share\n";
    std::vector<std::pair<const char *, double>> rows = {
      {"set-up", timings.set_up},
      {"steps", timings.steps},
      {"output", timings.output},
      {"checkpoints", timings.checkpoints}};
    if (timings.adapting > 0)
      {
        rows[1].second -= timings.adapting;
        rows.insert(rows.begin() + 2, {"adapting", timings.adapting});
      }
    if (timings.finer_runs > 0)
      rows.emplace_back("finer runs", timings.finer_runs);
    rows.emplace_back("total", total);
    for (const auto &[name, seconds] : rows)
      table << std::left << std::setw(12) << name << std::right << std::setprecision(2)
            << std::setw(10) << seconds << std::setprecision(0) << std::setw(6)
            << 100 * seconds / total << " %\n";
    say(table.str());
  }

  void
  Console::clear_progress()
  {
    if (std::exchange(shows_progress, false))
      std::cout << "\r\033[K" << std::flush;
  }
} // namespace savdg::internal
