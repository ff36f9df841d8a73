// The changes to its Flow that a SetUp takes in the middle of a run.

#include <savdg/base/shared_errors.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/set_up.h>

namespace savdg::internal
{
  namespace
  {
    /** Throws a ParameterError unless @p next differs from @p present in the model's own
     * parameters alone. */
    void
    require_model_parameters(const Parameters &present, const Parameters &next)
    {
      for (const std::string &path : present.paths())
        if (next.origin(path).place.empty() ||
            next.text_of(path) == present.text_of(path))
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
  SetUp::change_model(const std::string &assignment)
  {
    if (supplied.model)
      throw InputError("the model is that of the Problem, and has no parameters");
    auto       next   = std::make_unique<Settings>(settings, assignment, comm);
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
        split_energy(*stepper->space);

        const SavIntegrator &integrator = stepper->integrator;
        auto                 successor  = std::make_unique<Stepper>(flow, stepper->space);
        successor->solver.backend->effort = stepper->solver.backend->effort;
        successor->integrator.restore(
          {integrator.clock(),
           {{moments_of(*stepper->space, integrator.u())}},
           {integrator.clock().step, false, integrator.memory().n_redone}});
        stepper = std::move(successor);
      }
    catch (...)
      {
        // The stepper refers to the old potential, so that must come back whatever was
        // thrown.
        flow = before;
        throw;
      }

    for (const std::string &path : settings.parameters.paths())
      if (const std::string text = next->parameters.text_of(path);
          text != settings.parameters.text_of(path))
        {
          if (!model_changes.contains(path))
            model_changes[path]["earlier"].push_back(
              {settings.parameters.text_of(path), settings.parameters.meaning(path)});
          model_changes[path]["text"] = text;
          settings.parameters.set_text(path, text);
        }
    model_settings = std::move(next);
    guards.forget_lowest_energy();
    check_resolution();
  }

  void
  SetUp::plan_steps(const double step_size, const double end_time)
  {
    if (step_size == flow.time.step_size && end_time == flow.time.end_time)
      return;
    SavIntegrator &integrator = stepper->integrator;
    const Flow     before     = flow;
    try
      {
        flow.time.step_size = step_size;
        flow.time.end_time  = end_time;
        const StepControl planned(flow,
                                  integrator.clock(),
                                  integrator.clock().step > 0 ? control->memory :
                                                                StepControl::Memory());
        if (step_size != before.time.step_size || flow.energy_changes())
          split_energy(*stepper->space);
        if (flow.splitting.shift != before.splitting.shift ||
            flow.splitting.stabilization != before.splitting.stabilization)
          integrator.restore(integrator.history());
        control.emplace(planned);
      }
    catch (...)
      {
        flow = before;
        throw;
      }
  }
} // namespace savdg::internal
