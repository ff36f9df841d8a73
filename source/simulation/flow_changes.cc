#include <savdg/base/parallel/shared_errors.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/flow_changes.h>
#include <savdg/simulation/problem/walls_and_forcing.h>
#include <savdg/simulation/start.h>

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
        else if (path == "Model/Fields" ||
                 (path != "Model/Temperature" &&
                  (!starts_with(path, "Model/") || !next.has_condition(path))))
          throw ParameterError(path,
                               "cannot change during a run; only the parameters in the "
                               "model's own subsection can, and the Temperature");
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
             a.linear_energy.degree() == b.linear_energy.degree() &&
             a.has_gradient_energy == b.has_gradient_energy;
    }
  } // namespace

  void
  change_model(Description &problem, RunState &state, const std::string &assignment)
  {
    if (problem.supplied.model)
      throw InputError("the model is that of the Problem, and has no parameters");
    auto  next = std::make_unique<Settings>(problem.settings, assignment, problem.comm);
    Flow &flow = problem.flow;
    const Flow before = flow;
    try
      {
        require_model_parameters(problem.settings.parameters, next->parameters);
        share_errors(problem.comm, [&] {
          const Model model = next->model.kinds.chosen().model();
          check_model(model);
          if (fields_of(model) != problem.settings.fields())
            throw InputError("a run cannot change its fields");
          if (next->model.temperature > 0 && problem.settings.model.temperature == 0)
            throw InputError("a run that starts without thermal noise cannot take it up; "
                             "start with a tiny Temperature");
          problem.set_model(model, next->model.temperature);
        });
        if (!std::equal(flow.system.equations.begin(),
                        flow.system.equations.end(),
                        before.system.equations.begin(),
                        have_same_form))
          throw InputError(
            "a run cannot change its kind of flow, or the degree of its linear energy");
        const Stepper &stepper = *state.stepper;
        problem.split_energy(*stepper.space);
        set_wall_potentials(flow);

        // The scheme starts afresh from the present u.
        auto successor                   = std::make_unique<Stepper>(flow, stepper.space);
        successor->solver.first().effort = stepper.solver.effort();
        successor->restore(
          {state.clock(),
           {{stepper.fields()}},
           {state.clock().step, false, stepper.history.memory.n_redone}});
        state.stepper = std::move(successor);
      }
    catch (...)
      {
        // The stepper refers to the old potential, so that must come back whatever was
        // thrown.
        flow = before;
        throw;
      }

    problem.model_changes.record(problem.settings.parameters, std::move(next));

    check_resolution(problem, state);
  }

  void
  plan_steps(Description &problem,
             RunState    &state,
             const double step_size,
             const double end_time)
  {
    Flow &flow = problem.flow;
    if (step_size == flow.time.step_size && end_time == flow.time.end_time)
      return;
    const Flow before = flow;
    try
      {
        flow.time.step_size = step_size;
        flow.time.end_time  = end_time;
        const StepControl planned(flow,
                                  state.clock(),
                                  state.clock().step > 0 ? state.control->memory :
                                                           StepControl::Memory());
        if (step_size != before.time.step_size || flow.energy_changes())
          problem.split_energy(*state.stepper->space);
        state.stepper->follow_splitting(before.splitting);
        state.control.emplace(planned);
      }
    catch (...)
      {
        flow = before;
        throw;
      }
  }
} // namespace savdg::internal
