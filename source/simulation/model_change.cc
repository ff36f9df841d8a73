#include <savdg/base/shared_errors.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/set_up.h>
#include <savdg/space/potential_samples.h>

namespace savdg::internal
{
  namespace
  {
    /** Throws a ParameterError unless @p next differs from @p present in the model's own
     * parameters alone. */
    void
    require_model_parameters(const Parameters &present, const Parameters &next)
    {
      for (const std::string &path : next.paths())
        if (next.text_of(path) == present.text_of(path))
          continue;
        else if (!starts_with(path, "Model/") || !next.has_condition(path))
          throw ParameterError(path,
                               "cannot change during a run; only the parameters in the "
                               "model's own subsection can");
        else if (!next.unmet_condition(path).empty())
          throw ParameterError(path,
                               "has no effect; it needs " + next.unmet_condition(path));
    }

    /** The penalty, the walls and their data were set up for one form of the equation. */
    bool
    have_same_form(const Equation &a, const Equation &b)
    {
      return a.has_paper_form() == b.has_paper_form() &&
             a.mobility.degree() == b.mobility.degree() &&
             a.linear_energy.degree() == b.linear_energy.degree();
    }
  } // namespace

  void
  SetUp::change_model(const Job &job)
  {
    if (supplied.model)
      throw InputError("the model is that of the Problem, and has no parameters");
    auto       next   = std::make_unique<Settings>(job, comm, supplied);
    const Flow before = flow;
    try
      {
        require_model_parameters(settings.parameters, next->parameters);
        share_errors(comm, [&] {
          const Model model = next->model.kinds.chosen().model();
          check_model(model);
          flow.equation = Equation(model);
        });
        if (!have_same_form(flow.equation, before.equation))
          throw InputError(
            "a run cannot change its kind of flow, or the degree of its linear energy");
        sample_potential(flow.equation, *stepper->space, flow.time.end_time);
        share_errors(comm, [&] {
          flow.splitting = Splitting(flow.time, flow.equation, first_measure);
        });

        const SavIntegrator &integrator = stepper->integrator;
        auto                 successor  = std::make_unique<Stepper>(flow, stepper->space);
        successor->solver.backend->effort = stepper->solver.backend->effort;
        successor->integrator.restore(
          {integrator.clock(),
           {{moments_of(*stepper->space, integrator.u())}},
           {integrator.clock().step, false, integrator.memory().n_redone}});
        stepper = std::move(successor);
      }
    catch (const std::runtime_error &)
      {
        flow = before;
        throw;
      }

    for (const std::string &path : next->parameters.paths())
      settings.parameters.set_text(path, next->parameters.text_of(path));
    model_settings = std::move(next);
    guards.forget_lowest_energy();
    check_resolution();
  }
} // namespace savdg::internal
