#include <savdg/simulation.h>
#include <savdg/simulation/run.h>

namespace savdg
{
  Simulation::Simulation(const Job &job, MPI_Comm comm)
    : implementation(
        std::make_shared<internal::Run>(job, comm, internal::Caller::simulation))
  {
  }

  template <int dim, int spacedim>
  Simulation::Simulation(const Problem<dim, spacedim> &problem,
                         const Job                    &job,
                         MPI_Comm                      comm)
    : implementation(std::make_shared<internal::Run>(
        job,
        problem.triangulation != nullptr ?
          internal::communicator_of(*problem.triangulation) :
          comm,
        internal::Caller::simulation,
        internal::supplied_by(problem)))
  {
  }

  void
  Simulation::step()
  {
    implementation->step();
  }

  void
  Simulation::step(const double dt)
  {
    implementation->step(dt);
  }

  Status
  Simulation::run_until(const double time)
  {
    return implementation->run_until(time);
  }

  Status
  Simulation::run()
  {
    return implementation->run_to_end();
  }

  bool
  Simulation::is_finished()
  {
    return implementation->is_finished();
  }

  void
  Simulation::finish()
  {
    implementation->finish();
  }

  void
  Simulation::write_checkpoint()
  {
    implementation->write_checkpoint();
  }

  void
  Simulation::catch_signals()
  {
    implementation->alarms.catch_signals();
  }

  double
  Simulation::execute_coarsening_and_refinement()
  {
    return implementation->change_mesh();
  }

  dealii::Vector<float>
  Simulation::jump_indicator()
  {
    return internal::jump_indicator(implementation->problem.settings.refinement, state());
  }

  State
  Simulation::state() const
  {
    return implementation->stepper().state();
  }

  const std::map<std::string, std::vector<double>> &
  Simulation::statistics()
  {
    return implementation->output().columns.value();
  }

  void
  Simulation::set_parameter(const std::string &path, const std::string &text)
  {
    implementation->set_parameter(path, text);
  }

  Method
  Simulation::method() const
  {
    return implementation->method();
  }

  const std::vector<std::string> &
  Simulation::warnings() const
  {
    return implementation->state.guards.warnings();
  }

  template Simulation::Simulation(const Problem<1> &, const Job &, MPI_Comm);
  template Simulation::Simulation(const Problem<2> &, const Job &, MPI_Comm);
  template Simulation::Simulation(const Problem<2, 3> &, const Job &, MPI_Comm);
  template Simulation::Simulation(const Problem<3> &, const Job &, MPI_Comm);
} // namespace savdg
