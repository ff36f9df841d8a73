#pragma once

#include <savdg/errors.h>
#include <savdg/options.h>
#include <savdg/state.h>

#include <mpi.h>

#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

/** Liu and Yin's SAV-DG method for fourth-order gradient flows. */
namespace savdg
{
  /// @cond
  namespace internal
  {
    /** Where a job comes from. Messages name its parts as they were typed there. */
    enum class Host
    {
      library,
      command_line,
      python
    };
  } // namespace internal
  /// @endcond

  /** Sets u at many points at once. They have so many coordinates, and the others are 0.
   */
  using InitialFunction =
    std::function<void(const std::vector<std::array<double, 3>> &points,
                       unsigned int                              n_coordinates,
                       std::vector<double>                      &values)>;

  /** Values on a grid over the box around the domain. They are read like a .npy file. */
  struct InitialGrid
  {
    std::vector<std::size_t> shape;  ///< in z, y and x, as far as the domain has them
    std::vector<double>      values; ///< with x running fastest

    /**
     * Whether these are State::values_at() the centers of equal parts of that box,
     * whatever Grid points says. They may then be NaN outside the domain.
     */
    bool is_field = false;
  };

  /** What to run: the program's command line as a structure. */
  struct Job
  {
    /** A .prm or JSON file. Without one, all parameters have their defaults. */
    std::filesystem::path parameter_file;

    /** Assignments such as "Domain/Cells=32", which override the file. */
    std::vector<std::string> overrides = {};

    /** Go on from the last good checkpoint in the output directory. */
    bool resume = false;

    /** Called on all ranks after each step; may be empty. */
    std::function<void(const State &)> after_step = {};

    /** Called on all ranks after each change of mesh; may be empty. */
    std::function<void(const State &)> after_adaptation = {};

    /** Run also with a higher degree and with smaller steps, and report the differences.
     */
    bool estimate_error = false;

    /** Initial data in place of Initial condition/Name. */
    std::variant<std::monostate, InitialFunction, InitialGrid> initial = {};

    /** Asked before each step. If it is true on any rank, the run is interrupted. */
    std::function<bool()> wants_stop = {};

    /** If this is false, warnings are only in Simulation::warnings() and the summary. */
    bool prints_warnings = true;

    /** First search for a degree, mesh and tolerance with which the estimated error of u,
     * relative in L2, is below this at every snapshot. */
    std::optional<double> accuracy = {};

    /** In place of `initial` for a model of several fields: their initial data by name. A
     * field that is not among them starts as the parameters say. */
    std::map<std::string, std::variant<InitialFunction, InitialGrid>> initial_fields = {};

    /// @cond
    internal::Host host = internal::Host::library;
    /// @endcond
  };

  /** How a run ended. */
  enum class Status
  {
    completed,   ///< at the end time
    steady,      ///< earlier, at a steady state
    interrupted, ///< by a signal or the wall-time limit, with a checkpoint to resume from
    event        ///< earlier, since Time stepping/Stop when came true
  };

  /**
   * Runs @p job on all ranks of @p comm, as the program does: a Simulation that catches
   * signals and always writes its files. Throws an InputError or a RunError.
   */
  Status
  run(const Job &job, MPI_Comm comm = MPI_COMM_WORLD);

  /** Throws the InputError that run() would, but takes no step and writes no file. */
  void
  check(const Job &job, MPI_Comm comm = MPI_COMM_WORLD);

  /**
   * A parameter file with the description of every parameter, and its value in @p job.
   */
  std::string
  parameter_text(const Job &job = {}, MPI_Comm comm = MPI_COMM_WORLD);

  /** A description of every parameter with its pattern, for other tools. Formulas for
   * numbers are worked out. */
  std::string
  parameter_description(DescriptionFormat format,
                        const Job        &job  = {},
                        MPI_Comm          comm = MPI_COMM_WORLD);

  /** The solution in a checkpoint, on its own mesh. Its statistics are those of its step.
   */
  State
  load_state(const std::filesystem::path &checkpoint, MPI_Comm comm = MPI_COMM_WORLD);

  /**
   * For a host that has no dealii::Utilities::MPI::MPI_InitFinalize, such as an
   * interpreter. Starts MPI unless it runs already, and prepares deal.II's libraries.
   * Returns whether it has started MPI; then the caller must end it with MPI_Finalize().
   */
  bool
  start_mpi();

  /** Such as "0.1.0". */
  std::string
  version();
} // namespace savdg
