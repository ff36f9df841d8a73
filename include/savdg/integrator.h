#pragma once

#include <savdg/errors.h>
#include <savdg/model.h>
#include <savdg/options.h>
#include <savdg/state.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/vector.h>

#include <optional>

namespace savdg
{
  /**
   * The choices of the method, with the meanings and defaults of the parameters of these
   * names.
   */
  struct Options
  {
    /** Stands for `auto`. It equals 0, from which only its sign tells it. */
    static constexpr double automatic = -0.;

    Family                element          = Family::dgq; ///< the polynomials on a cell
    unsigned int          degree           = 2;           ///< from 1 to 8
    double                interior_penalty = automatic;   ///< 1 removes spurious modes
    Scheme                scheme           = Scheme::crank_nicolson; ///< in time
    unsigned int          damped_steps     = 2;      ///< at the start of Crank-Nicolson
    std::optional<double> energy_shift;              ///< B; automatic if absent
    double                stabilization = automatic; ///< S
    bool                  relaxation    = false;     ///< of r, after each step
    std::optional<Method> method;                    ///< the fastest if absent
    double                temperature = 0;           ///< kT of thermal noise
    unsigned int          seed        = 1;           ///< of that noise
  };

  /**
   * savdg's space, solver and SAV integrator on your own mesh, for your own time loop.
   * It is a Simulation without parameters, output and warnings.
   *
   * All functions are collective. They throw an InputError or a RunError; a step that
   * throws leaves the state as it was.
   */
  template <int dim, int spacedim = dim>
  class Integrator
  {
  public:
    /**
     * The @p triangulation may be serial, shared or distributed, and has quadrilaterals
     * or hexahedra. Its sides are no-flux unless periodic. It, the @p mapping and the
     * @p source, whose time this sets, must outlive the integrator.
     */
    Integrator(dealii::Triangulation<dim, spacedim> &triangulation,
               const dealii::Mapping<dim, spacedim> &mapping,
               const Model                          &model,
               const Options                        &options = {},
               dealii::Function<spacedim>           *source  = nullptr);

    ~Integrator();

    /** Projects @p initial, and sets the time to 0. Like the source, it has one component
     * for each field. */
    void
    start(const dealii::Function<spacedim> &initial);

    /** Advances by @p dt. A direct solver factors again whenever that changes. */
    void
    step(double dt);

    /**
     * To be called in place of the triangulation's own function, once its cells are
     * flagged for isotropic changes. Returns the change of the modified energy.
     */
    double
    execute_coarsening_and_refinement();

    /** The solution and its statistics. */
    State
    state() const;

    /** The indicator `jumps` by active cell index, as GridRefinement wants it. */
    dealii::Vector<float>
    jump_indicator() const;

    /** The back end in use, which can change with the mesh. */
    Method
    method() const;

  private:
    struct Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace savdg
