// What a run says of its present state: the last warnings, and the keys of summary.json.

#include <savdg/simulation/run.h>
#include <savdg/simulation/summary.h>

namespace savdg::internal
{
  std::optional<std::string>
  Run::status_at_end() const
  {
    if (is_steady)
      return "steady";
    if (StepControl::has_reached(clock(), set_up.settings.time.end_time))
      return "completed";
    return std::nullopt;
  }

  nlohmann::ordered_json
  Run::assess(const std::string &status, const std::string &error, Guards &guards)
  {
    const Space         &space   = *stepper().space;
    const ModelSettings &model   = set_up.settings.model;
    const std::uint64_t  n_steps = clock().step - *first_step;
    const DofValues      u       = stepper().integrator.u();
    double               jumps   = 0;
    Timings::add(timings.output, [&] { jumps = jump_ratio(space, u); });

    guards.check_jumps(space.element, jumps);
    guards.check_solution(space, u, clock().time, set_up.adaptation->is_on());
    guards.check_limits(set_up.control->memory.n_forced,
                        set_up.adaptation->memory.was_capped);
    guards.check_motion(stepper().integrator.report(),
                        n_steps > 0 && set_up.control->memory.largest_norm == 0);
    if (model.source && n_steps > 0 && status == "completed" &&
        (model.source->uses('x') || model.source->uses('y') || model.source->uses('z')))
      guards.check_source_was_seen();

    nlohmann::ordered_json summary = {{"status", status}};
    if (!error.empty())
      summary["error"] = error;
    summary.update(summary_of(row));
    summary["jump_ratio"] = jumps;
    if (const std::optional<Expression> &exact = model.exact_solution)
      Timings::add(timings.output, [&] {
        summary.update(summary_of(
          errors_of(space, u, [&](const CellPoints &points, Eigen::VectorXd &values) {
            std::transform(
              points.positions.begin(),
              points.positions.end(),
              values.begin(),
              [&, t = clock().time](const Position &x) { return (*exact)(x, t); });
          })));
      });
    if (estimate)
      summary.update(estimate->summary());
    summary.update(summary_of({set_up.control->memory,
                               set_up.adaptation->memory,
                               guards.warnings(),
                               flow().splitting,
                               timings,
                               n_steps},
                              stepper()));
    return summary;
  }

  nlohmann::ordered_json
  Run::with_seconds(nlohmann::ordered_json summary) const
  {
    summary.update({{"seconds_output", timings.output + timings.checkpoints},
                    {"seconds_total", since_start.seconds()}});
    return summary;
  }

  nlohmann::ordered_json
  Run::summary()
  {
    if (!last_summary.is_null())
      return last_summary;
    statistics();
    if (estimate)
      Timings::add(timings.finer_runs, [&] { estimate->compare_at(clock().time); });

    // What is amiss now may pass, such as the jumps of noise, so the run keeps no
    // warning.
    Guards for_now = set_up.guards;
    return with_seconds(assess(status_at_end().value_or("unfinished"), "", for_now));
  }

  void
  Run::sum_up(const std::string &status, const std::string &error)
  {
    const nlohmann::ordered_json found = assess(status, error, set_up.guards);
    if (found.contains("l2_error"))
      set_up.console.say("L2 error " + rounded_text(found["l2_error"], 6) +
                         ", largest error " + rounded_text(found["linf_error"], 6));
    last_summary = with_seconds(found);
    if (recorder)
      recorder->sum_up(
        stepper(),
        [&] { return last_summary = with_seconds(found); },
        job.parameter_file.empty() ? "savdg" : job.parameter_file.filename().string());
  }
} // namespace savdg::internal
