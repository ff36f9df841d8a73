#include <savdg/base/parallel/collective.h>
#include <savdg/formula/evaluator.h>
#include <savdg/kernels/instruction_set.h>
#include <savdg/savdg.h>
#include <savdg/simulation/reports/summary.h>

#include <sys/resource.h>

#include <set>

namespace savdg::internal
{
  namespace
  {
    double
    peak_memory(MPI_Comm comm)
    {
      rusage usage{};
      getrusage(RUSAGE_SELF, &usage);
      return sum_over_ranks(1024. * static_cast<double>(usage.ru_maxrss), comm);
    }

    void
    warn_of_result(const Description     &problem,
                   const RunState        &state,
                   const Outcome         &outcome,
                   const DofCoefficients &u,
                   Guards                &guards)
    {
      const StepControl::Memory &steps = state.control->memory;
      guards.check_solution(*state.stepper->space, u, state.clock().time);
      if (!state.is_steady)
        guards.check_speed(state.control->memory.speed_error.mean());
      guards.check_limits(steps.n_forced, state.adaptation.memory.was_capped);
      guards.check_motion(state.stepper->history.report(),
                          outcome.n_steps > 0 && steps.largest_norm == 0);
      if (const std::optional<Expression> &source = problem.settings.model.source;
          source && outcome.n_steps > 0 && outcome.status == "completed" &&
          Coefficient(*source).dependence().on_space)
        guards.check_source_was_seen();
    }

    /** Where the @p exact solution is not finite, neither are the errors. */
    nlohmann::ordered_json
    error_keys(const Space           &space,
               const DofCoefficients &u,
               const Expression      &exact,
               const double           t)
    {
      const Errors errors =
        errors_of(space, u, [&](const CellPoints &points, Eigen::VectorXd &values) {
          exact.evaluator().at_points(
            {points.positions.size(), points.positions.data(), 1, t}, {values.data()});
        });
      return {{"l2_error", errors.l2},
              {"l2_error_gauss", errors.l2_gauss},
              {"linf_error", errors.linf}};
    }
  } // namespace

  bool
  is_key_of_summary(const std::string &name)
  {
    static const std::set<std::string> keys = {"status",
                                               "error",
                                               "event_time",
                                               "jump_ratio",
                                               "l2_error",
                                               "l2_error_gauss",
                                               "linf_error",
                                               "estimated_space_error",
                                               "estimated_time_error",
                                               "patterns_differ",
                                               "error_advice",
                                               "error_estimates",
                                               "accuracy",
                                               "accuracy_met",
                                               "accurate_until",
                                               "accuracy_runs",
                                               "rejected_steps",
                                               "redone_steps",
                                               "implicit_steps",
                                               "speed_error",
                                               "adaptations",
                                               "factorizations",
                                               "most_iterations",
                                               "implicit_iterations",
                                               "warnings",
                                               "version",
                                               "simd",
                                               "ranks",
                                               "solver",
                                               "energy_shift",
                                               "stabilization",
                                               "peak_memory"};
    return keys.count(name) > 0 || starts_with(name, "seconds_");
  }

  nlohmann::ordered_json
  summary_of(const Description &problem,
             const RunState    &state,
             const Outcome     &outcome,
             Guards            &guards,
             Timings           &timings)
  {
    const Stepper        &stepper = *state.stepper;
    const Space          &space   = *stepper.space;
    const DofCoefficients u       = stepper.u();
    double                jumps   = 0;
    Timings::add(timings.output, [&] { jumps = jump_ratio(space, u); });
    guards.check_jumps(space.element, jumps);
    warn_of_result(problem, state, outcome, u, guards);

    nlohmann::ordered_json summary = {{"status", outcome.status}};
    if (!outcome.error.empty())
      summary["error"] = outcome.error;
    if (state.event_time)
      summary["event_time"] = *state.event_time;
    for (const auto &[name, value] : outcome.row)
      summary[name] = is_whole(value) ? nlohmann::ordered_json(std::llround(value)) :
                                        nlohmann::ordered_json(value);
    summary["jump_ratio"] = jumps;
    if (const std::optional<Expression> &exact = problem.settings.model.exact_solution)
      Timings::add(timings.output, [&] {
        summary.update(error_keys(space, u, *exact, state.clock().time));
      });
    summary.update(outcome.estimate);

    const Effort &effort  = stepper.solver.backend->effort;
    const auto    n_steps = static_cast<double>(outcome.n_steps);
    summary.update({{"rejected_steps", state.control->memory.n_rejected},
                    {"redone_steps", stepper.history.memory.n_redone},
                    {"implicit_steps", state.control->memory.n_implicit},
                    {"speed_error", state.control->memory.speed_error.mean()},
                    {"adaptations", state.adaptation.memory.n_adaptations},
                    {"factorizations", effort.factorizations},
                    {"most_iterations", effort.most_iterations},
                    {"implicit_iterations", effort.implicit_iterations},
                    {"seconds_in_mumps", effort.seconds_in_substitution},
                    {"warnings", guards.warnings()},
                    {"version", version()},
                    {"simd", name_of(instruction_set())},
                    {"ranks", n_ranks(space.comm)},
                    {"solver", name_of(stepper.solver.method)},
                    {"energy_shift", stepper.history.split.shift},
                    {"stabilization", problem.flow.splitting.stabilization},
                    {"seconds_per_step", n_steps > 0 ? timings.steps / n_steps : 0.},
                    {"seconds_adapting", timings.adapting},
                    {"seconds_set_up", timings.set_up},
                    {"peak_memory", peak_memory(space.comm)}});
    return summary;
  }
} // namespace savdg::internal
