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
    warn_of_result(const Description &problem,
                   const RunState    &state,
                   const Outcome     &outcome,
                   Guards            &guards)
    {
      const StepControl::Memory &steps = state.control->memory;

      if (!state.is_steady)
        guards.check_speed(state.control->memory.speed_error.mean());
      guards.check_limits(steps.n_forced, state.adaptation.memory.was_capped);
      guards.check_motion(state.stepper->history,
                          outcome.n_steps > 0 && steps.largest_norm == 0);
      const auto &sources = problem.settings.model.source;
      if (outcome.n_steps > 0 && outcome.status == "completed" &&
          std::any_of(
            sources.begin(), sources.end(), [](const std::optional<Expression> &source) {
              return source && Coefficient(*source).dependence().on_space;
            }))
        guards.check_source_was_seen();
    }

    /** The errors over all fields that have an @p exact solution. Where that is not
     * finite, neither are they. */
    nlohmann::ordered_json
    error_keys(const Stepper &stepper, const PerField<std::optional<Expression>> &exact)
    {
      nlohmann::ordered_json keys = nlohmann::ordered_json::object();
      Errors                 all;
      for (std::size_t i = 0; i < exact.size(); ++i)
        if (exact[i])
          {
            const Errors own =
              errors_of(*stepper.space,
                        stepper.u(i),
                        [&](const CellPoints &points, Eigen::VectorXd &values) {
                          exact[i]->evaluator().at_points({points.positions.size(),
                                                           points.positions.data(),
                                                           1,
                                                           stepper.history.clock.time},
                                                          {values.data()});
                        });
            all = {std::hypot(all.l2, own.l2),
                   std::hypot(all.l2_gauss, own.l2_gauss),
                   std::isnan(all.linf) ? all.linf : std::max(own.linf, all.linf)};
            keys.update({{"l2_error", all.l2},
                         {"l2_error_gauss", all.l2_gauss},
                         {"linf_error", all.linf}});
            if (exact.size() > 1)
              keys[stepper.flow.system.equations[i].name + "_l2_error"] = own.l2;
          }
      return keys;
    }

    /** The greatest constant S. Where surveys set it, that of a step like the last. */
    double
    stabilization_of(const Stepper &stepper)
    {
      const Flow  &flow = stepper.flow;
      const double dt = stepper.history.clock.step > 0 ? stepper.history.clock.step_size :
                                                         flow.time.step_size;
      double       greatest = 0;
      for (const Stabilization &s : flow.system.potential ?
                                      stepper.operators.splitting.stabilization_for(
                                        scheme_of(flow.time.scheme), dt) :
                                      flow.splitting.stabilization)
        greatest = std::max(greatest, s.constant);
      return greatest;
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
    const Stepper &stepper = *state.stepper;
    const Space   &space   = *stepper.space;
    double         jumps   = 0;
    Timings::add(timings.output, [&] { jumps = guards.check_solution(stepper); });
    warn_of_result(problem, state, outcome, guards);

    nlohmann::ordered_json summary = {{"status", outcome.status}};
    if (!outcome.error.empty())
      summary["error"] = outcome.error;
    if (state.event_time)
      summary["event_time"] = *state.event_time;
    for (const auto &[name, value] : outcome.row)
      summary[name] = is_whole(value) ? nlohmann::ordered_json(std::llround(value)) :
                                        nlohmann::ordered_json(value);
    summary["jump_ratio"] = jumps;
    Timings::add(timings.output, [&] {
      summary.update(error_keys(stepper, problem.settings.model.exact_solution));
    });
    summary.update(outcome.estimate);

    const Effort effort  = stepper.solver.effort();
    const auto   n_steps = static_cast<double>(outcome.n_steps);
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
                    {"stabilization", stabilization_of(stepper)},
                    {"seconds_per_step", n_steps > 0 ? timings.steps / n_steps : 0.},
                    {"seconds_adapting", timings.adapting},
                    {"seconds_set_up", timings.set_up},
                    {"peak_memory", peak_memory(space.comm)}});
    return summary;
  }
} // namespace savdg::internal
