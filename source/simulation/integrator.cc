#include <savdg/integrator.h>
#include <savdg/simulation.h>
#include <savdg/simulation/run.h>

namespace savdg
{
  template <int dim, int spacedim>
  struct Integrator<dim, spacedim>::Implementation : internal::Run
  {
    using Run::Run;
  };

  template <int dim, int spacedim>
  Integrator<dim, spacedim>::Integrator(
    dealii::Triangulation<dim, spacedim> &triangulation,
    const dealii::Mapping<dim, spacedim> &mapping,
    const Model                          &model,
    const Options                        &options,
    dealii::Function<spacedim>           *source)
  {
    Problem<dim, spacedim> problem{&triangulation, &mapping, model};
    problem.source              = source;
    internal::Supplied supplied = internal::supplied_by(problem);
    supplied.options            = options;
    implementation =
      std::make_unique<Implementation>(Job(),
                                       internal::communicator_of(triangulation),
                                       internal::Caller::integrator,
                                       supplied);
  }

  template <int dim, int spacedim>
  Integrator<dim, spacedim>::~Integrator() = default;

  template <int dim, int spacedim>
  void
  Integrator<dim, spacedim>::start(const dealii::Function<spacedim> &initial)
  {
    implementation->start(internal::by_field(initial));
  }

  template <int dim, int spacedim>
  void
  Integrator<dim, spacedim>::step(const double dt)
  {
    implementation->step(dt);
  }

  template <int dim, int spacedim>
  double
  Integrator<dim, spacedim>::execute_coarsening_and_refinement()
  {
    return implementation->change_mesh();
  }

  template <int dim, int spacedim>
  State
  Integrator<dim, spacedim>::state() const
  {
    return implementation->stepper().state();
  }

  template <int dim, int spacedim>
  dealii::Vector<float>
  Integrator<dim, spacedim>::jump_indicator() const
  {
    return internal::jump_indicator(implementation->problem.settings.refinement,
                                    implementation->stepper().state());
  }

  template <int dim, int spacedim>
  Method
  Integrator<dim, spacedim>::method() const
  {
    return implementation->method();
  }

  template class Integrator<1>;
  template class Integrator<2>;
  template class Integrator<2, 3>;
  template class Integrator<3>;
} // namespace savdg
