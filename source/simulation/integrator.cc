#include <savdg/adapt/adaptation.h>
#include <savdg/base/collective.h>
#include <savdg/integrator.h>
#include <savdg/model/analysis.h>

namespace savdg
{
  namespace
  {
    template <typename T>
    std::shared_ptr<T>
    borrowed(T &object)
    {
      return {&object, [](T *) {}};
    }

    template <int spacedim>
    internal::CellFunction
    on_cells(const dealii::Function<spacedim> &function)
    {
      const auto value = [&function](const internal::Position &x, double) {
        dealii::Point<spacedim> point;
        for (unsigned int d = 0; d < spacedim; ++d)
          point[d] = x[d];
        return function.value(point);
      };
      return internal::at_time(value, function.get_time());
    }

    void
    require(const bool condition, const char *demand)
    {
      if (!condition)
        throw InputError(std::string("savdg::Integrator needs ") + demand);
    }
  } // namespace

  template <int dim, int spacedim>
  struct Integrator<dim, spacedim>::Implementation
  {
    internal::Stepper &
    started() const
    {
      require(is_started && stepper, "start() first");
      require(stepper->space->n_cells == triangulation.n_global_active_cells(),
              "the mesh changed through its own execute_coarsening_and_refinement()");
      return *stepper;
    }

    dealii::Triangulation<dim, spacedim> &triangulation;
    internal::Flow                        flow       = {};
    std::unique_ptr<internal::Stepper>    stepper    = {};
    bool                                  is_started = false;
  };

  template <int dim, int spacedim>
  Integrator<dim, spacedim>::Integrator(
    dealii::Triangulation<dim, spacedim> &triangulation,
    const dealii::Mapping<dim, spacedim> &mapping,
    const Model                          &model,
    const Options                        &options,
    dealii::Function<spacedim>           *source)
    : implementation(new Implementation{triangulation})
  {
    using namespace internal;
    MPI_Comm comm = communicator_of(triangulation);
    share_errors(comm, [&] { check_model(model); });
    require(triangulation.n_levels() > 0 &&
              triangulation.all_reference_cells_are_hyper_cube(),
            "a mesh of quadrilaterals or hexahedra");
    require(options.degree >= 1 && options.degree <= Element::highest_degree,
            "a degree from 1 to 8");
    require(options.interior_penalty >= 0 && options.stabilization >= 0,
            "a penalty and a stabilization of 0 or more");

    Flow &flow              = implementation->flow;
    flow.equation           = Equation(model);
    flow.form.penalty       = options.interior_penalty;
    flow.time.scheme        = options.scheme;
    flow.time.damped_steps  = options.damped_steps;
    flow.time.energy_shift  = options.energy_shift;
    flow.time.stabilization = options.stabilization;
    flow.time.relaxation    = options.relaxation;
    flow.solver.method      = options.method;
    if (source != nullptr)
      flow.forcing.source = [source](const double t) {
        source->set_time(t);
        return on_cells(*source);
      };

    auto space =
      make_space(MappedMesh<dim, spacedim>{borrowed(triangulation), borrowed(mapping)},
                 {dim, options.element, options.degree});
    share_errors(comm, [&] {
      flow.splitting = choose_splitting(flow.time, flow.equation, space->measure);
    });
    implementation->stepper = std::make_unique<Stepper>(flow, std::move(space));
  }

  template <int dim, int spacedim>
  Integrator<dim, spacedim>::~Integrator() = default;

  template <int dim, int spacedim>
  void
  Integrator<dim, spacedim>::start(const dealii::Function<spacedim> &initial)
  {
    implementation->is_started = true;
    try
      {
        implementation->started().integrator.start(on_cells(initial));
      }
    catch (...)
      {
        implementation->is_started = false;
        throw;
      }
  }

  template <int dim, int spacedim>
  void
  Integrator<dim, spacedim>::step(const double dt)
  {
    require(dt > 0 && std::isfinite(dt), "a positive step");
    internal::SavIntegrator &integrator = implementation->started().integrator;
    integrator.attempt({dt, integrator.clock().time + dt});
    integrator.accept();
  }

  template <int dim, int spacedim>
  double
  Integrator<dim, spacedim>::execute_coarsening_and_refinement()
  {
    const internal::Stepper &stepper = implementation->started();
    const internal::Mesh     mesh    = stepper.space->mesh;
    require(implementation->flow.solver.method != Method::transform ||
              !internal::has_uneven_flags(mesh),
            "another method than transform for a mesh that is refined in places; leave "
            "Options::method empty");
    return internal::carry_to_changed_mesh(implementation->stepper,
                                           implementation->flow,
                                           stepper.integrator.clock().step_size,
                                           [&] { internal::execute_flags(mesh); });
  }

  template <int dim, int spacedim>
  State
  Integrator<dim, spacedim>::state() const
  {
    return implementation->started().state();
  }

  template <int dim, int spacedim>
  dealii::Vector<float>
  Integrator<dim, spacedim>::jump_indicator() const
  {
    const std::vector<double> owned =
      internal::Registry<IndicatorPlugin>()["jumps"].evaluate(state());
    dealii::Vector<float> values(implementation->triangulation.n_active_cells());
    auto                  next = owned.begin();
    for (const auto &cell : implementation->triangulation.active_cell_iterators())
      if (cell->is_locally_owned())
        values[cell->active_cell_index()] = *next++;
    return values;
  }

  template <int dim, int spacedim>
  Method
  Integrator<dim, spacedim>::method() const
  {
    require(implementation->stepper != nullptr, "a mesh on which its back end works");
    return implementation->stepper->solver.method;
  }

  template class Integrator<1>;
  template class Integrator<2>;
  template class Integrator<2, 3>;
  template class Integrator<3>;
} // namespace savdg
