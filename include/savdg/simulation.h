#pragma once

#include <savdg/model.h>
#include <savdg/options.h>
#include <savdg/savdg.h>
#include <savdg/terms.h>

#include <deal.II/base/function.h>
#include <deal.II/lac/vector.h>

#include <map>
#include <memory>
#include <optional>

namespace savdg
{
  namespace internal
  {
    class Run;
  }

  /**
   * The parts of a problem that you give in C++. Parameters give the rest. All that is
   * pointed to must outlive the Simulation, which sets the time of the functions that are
   * not const. Each function has one component for each field.
   */
  template <int dim, int spacedim = dim>
  struct Problem
  {
    /** Functions by boundary id. */
    using BoundaryData =
      std::map<dealii::types::boundary_id, dealii::Function<spacedim> *>;

    /**
     * In place of the section Domain: serial, shared or distributed, of quadrilaterals or
     * hexahedra.
     */
    dealii::Triangulation<dim, spacedim> *triangulation = nullptr;

    /** For that triangulation. Without one, its cells are straight. */
    const dealii::Mapping<dim, spacedim> *mapping = nullptr;

    /** A model in place of Model/Name. */
    std::optional<Model> model = {};

    /** Added to the bilinear form A. */
    Terms<dim, spacedim> terms = {};

    /** Initial data in place of Initial condition/Name. */
    const dealii::Function<spacedim> *initial = nullptr;

    /** A source in place of Model/Source. */
    dealii::Function<spacedim> *source = nullptr;

    /** du/dn, in place of the parameter of this name. */
    BoundaryData normal_derivative = {};

    /** d(Laplace u)/dn, likewise. */
    BoundaryData laplacian_normal_derivative = {};

    /** u on hinged and clamped walls, likewise. */
    BoundaryData value = {};
  };

  /**
   * All that the program does, one step at a time: step control, boundary data, adaptive
   * meshes, output and checkpoints.
   *
   * @code
   * savdg::Simulation simulation({"rolls.prm", {"Domain/Cells=64"}});
   * while (!simulation.is_finished())
   *   simulation.step();
   * simulation.finish();
   * @endcode
   *
   * It writes files and prints its progress only if Output/Directory is set, or if it
   * resumes. All functions but the const ones are collective. They throw an InputError or
   * a RunError; a step that cannot be worked out leaves the state as it was.
   */
  class Simulation
  {
  public:
    /** A run from parameters alone, on a duplicate of @p comm. */
    explicit Simulation(const Job &job = {}, MPI_Comm comm = MPI_COMM_WORLD);

    /**
     * It runs on the communicator of the triangulation if @p problem has one, and else on
     * a duplicate of @p comm.
     */
    template <int dim, int spacedim>
    explicit Simulation(const Problem<dim, spacedim> &problem,
                        const Job                    &job  = {},
                        MPI_Comm                      comm = MPI_COMM_WORLD);

    /** A run cannot be copied. */
    Simulation(const Simulation &) = delete;

    /** Nor can it be assigned. */
    Simulation &
    operator=(const Simulation &) = delete;

    /**
     * Adapts the mesh if that is due, takes the next step that the parameters ask for,
     * and writes the output that is due. The steps land on End time, and may go on beyond
     * it.
     */
    void
    step();

    /** Like step(), but the step has the size @p dt, whatever the Tolerance. */
    void
    step(double dt);

    /**
     * Steps until @p time exactly, unless the run becomes steady, meets its Stop when or
     * is interrupted. Beyond End time it chooses its steps as if that were @p time.
     */
    Status
    run_until(double time);

    /**
     * Steps until End time and calls finish(). A run that fails leaves a summary and a
     * checkpoint.
     */
    Status
    run();

    /**
     * Whether End time, a steady state or Stop when is reached, or a signal or the
     * wall-time limit has come.
     */
    bool
    is_finished();

    /**
     * Checks the result for spurious modes, and writes the last snapshot, checkpoint,
     * summary and report.
     */
    void
    finish();

    /** One from which Job::resume goes on. */
    void
    write_checkpoint();

    /** From now on, SIGINT, SIGTERM and SIGUSR1 interrupt the run and not the program. */
    void
    catch_signals();

    /**
     * To be called in place of the triangulation's own function, once its cells are
     * flagged for isotropic changes. Returns the change of the modified energy.
     */
    double
    execute_coarsening_and_refinement();

    /** The indicator `jumps` by active cell index, as GridRefinement wants it. */
    dealii::Vector<float>
    jump_indicator();

    /** The solution and its statistics. */
    State
    state() const;

    /**
     * The columns of statistics.csv by name, from step 0 on. Like a first step, it begins
     * the output.
     */
    const std::map<std::string, std::vector<double>> &
    statistics();

    /**
     * Changes a parameter of the model, such as "Model/Swift-Hohenberg/Epsilon", to the
     * given @p text. u stays, and the scheme starts afresh from the present time.
     */
    void
    set_parameter(const std::string &path, const std::string &text);

    /** The back end in use, which can change with the mesh. */
    Method
    method() const;

    /** All that have been printed so far. */
    const std::vector<std::string> &
    warnings() const;

    /// @cond
    std::shared_ptr<internal::Run> implementation;
    /// @endcond
  };
} // namespace savdg
