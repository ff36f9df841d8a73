#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/simulation/reports/payoff.h>

namespace savdg::internal
{
  namespace
  {
    /** Times steps on a uniform mesh that is about as large as the adapted one. Returns
     * the seconds for one unknown. */
    double
    time_uniform_step(const Description &problem, const RunState &state)
    {
      const Space &adapted = *state.stepper->space;
      const Mesh   mesh    = problem.first_mesh();
      for (unsigned int level = 0;
           level < state.adaptation.account.levels &&
           (count_cells(mesh) << adapted.element.dim) <= 2 * adapted.n_cells;
           ++level)
        refine_and_coarsen(mesh, std::vector<int>(owned_cells(mesh).size(), 1));

      Flow flow = problem.flow;
      flow.solver.method.reset();
      flow.time.tolerance = 0;
      Stepper                  stepper(flow, make_space(mesh, adapted.element));
      std::vector<InitialData> means;
      for (const FieldState &field : state.stepper->history[1].fields)
        means.push_back(
          {[mean = field.u_integral / adapted.measure](
             const CellPoints &, Eigen::VectorXd &u) { u.setConstant(mean); }});
      stepper.start(means);
      StepControl control(flow, Clock(), StepControl::Memory());

      // The first steps of a scheme take longer.
      constexpr unsigned int n_steps = 8;
      double                 seconds = HUGE_VAL;
      for (unsigned int i = 0; i < n_steps; ++i)
        {
          const Stopwatch stopwatch;
          control.advance_by(stepper, flow.time.step_size);
          seconds = std::min(seconds, stopwatch.seconds());
        }
      return seconds / static_cast<double>(stepper.space->n_dofs());
    }

    /** The time for one unknown in one step on a uniform mesh. */
    double
    seconds_on_uniform_mesh(const Description &problem,
                            const RunState    &state,
                            const Timings     &timings)
    {
      const Adaptation::Account &account = state.adaptation.account;
      const Flow                &flow    = problem.flow;
      if (const Form form = hardest_of(flow.forms);
          !form.wall_with_term_of_l() &&
          applies(Method::transform,
                  {{}, 0, problem.starts_from_lattice, form, flow.system.equations}))
        try
          {
            const double solves_per_step =
              1 +
              static_cast<double>(state.control->memory.n_rejected) /
                static_cast<double>(state.clock().step) +
              static_cast<double>(state.stepper->solver.effort().implicit_iterations) /
                account.n_steps;
            return solves_per_step * time_uniform_step(problem, state);
          }
        catch (const std::runtime_error &error)
          {
            // The run is complete, so it must not fail for the sake of a remark.
            if (!is_on_all_ranks(error))
              throw;
          }
      return (timings.steps - timings.adapting) / account.unknowns;
    }
  } // namespace

  std::string
  payoff_of_adapting(const Description &problem,
                     const RunState    &state,
                     const Timings     &timings)
  {
    const Adaptation::Account &account = state.adaptation.account;
    const double               gain    = account.n_steps * account.uniform_unknowns *
                        seconds_on_uniform_mesh(problem, state, timings) / timings.steps;

    const std::string uniform = "a uniform mesh as fine as the finest cells would have ";
    constexpr double  clear_gain = 1.3;
    if (gain > clear_gain)
      return "Adapting paid: " + uniform + "taken about " + rounded_text(gain, 2) +
             " times as long.";
    if (gain > 1 / clear_gain)
      return "Adapting broke even: " + uniform + "taken about as long.";
    return "Adapting did not pay: " + uniform + "been about " +
           rounded_text(1 / gain, 2) +
           " times as fast. For that, set Maximum level = 0, and " +
           (problem.starts_from_lattice ?
              "multiply Cells by " + std::to_string(1U << account.levels) :
              "halve all cells " + std::to_string(account.levels) + " more times") +
           ".";
  }
} // namespace savdg::internal
