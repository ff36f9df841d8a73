#include <savdg/base/collective.h>
#include <savdg/simulation/summary.h>

#include <sys/resource.h>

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
  } // namespace

  nlohmann::ordered_json
  summary_of(const Row &row)
  {
    nlohmann::ordered_json keys;
    for (const auto &[name, value] : row)
      keys[name] = is_whole(value) ? nlohmann::ordered_json(std::llround(value)) :
                                     nlohmann::ordered_json(value);
    return keys;
  }

  nlohmann::ordered_json
  assess_solution(SetUp &run, const DofValues &u)
  {
    const Space           &space = *run.stepper->space;
    nlohmann::ordered_json keys  = {{"jump_ratio", jump_ratio(space, u)}};
    run.guards.check_jumps(space.element, keys["jump_ratio"]);

    const auto &exact = run.settings.model.exact_solution;
    if (!exact)
      return keys;
    const double time = run.stepper->integrator.clock().time;
    const Errors errors =
      errors_of(space, u, [&](const CellPoints &points, Eigen::VectorXd &values) {
        std::transform(points.positions.begin(),
                       points.positions.end(),
                       values.begin(),
                       [&](const Position &x) { return (*exact)(x, time); });
      });
    keys.update({{"l2_error", errors.l2},
                 {"l2_error_gauss", errors.l2_gauss},
                 {"linf_error", errors.linf}});
    run.console.say("L2 error " + rounded_text(errors.l2, 6) + ", largest error " +
                    rounded_text(errors.linf, 6));
    return keys;
  }

  nlohmann::ordered_json
  account_of_work(SetUp &run, const Timings &timings, const std::uint64_t n_steps)
  {
    run.guards.check_limits(run.control->memory.n_forced,
                            run.adaptation->memory.was_capped);
    run.guards.check_motion(run.stepper->integrator.report(),
                            n_steps > 0 && run.control->memory.largest_norm == 0);
    const Effort &effort = run.stepper->solver.backend->effort;
    return {{"rejected_steps", run.control->memory.n_rejected},
            {"adaptations", run.adaptation->memory.n_adaptations},
            {"factorizations", effort.factorizations},
            {"most_iterations", effort.most_iterations},
            {"seconds_in_mumps", effort.seconds_in_mumps},
            {"warnings", run.guards.warnings()},
            {"version", version()},
            {"ranks", n_ranks(run.comm)},
            {"solver", name_of(run.stepper->solver.method)},
            {"energy_shift", run.flow.splitting.shift},
            {"stabilization", run.flow.splitting.stabilization},
            {"seconds_per_step",
             n_steps > 0 ? timings.steps / static_cast<double>(n_steps) : 0.},
            {"seconds_set_up", timings.set_up},
            {"peak_memory", peak_memory(run.comm)}};
  }
} // namespace savdg::internal
