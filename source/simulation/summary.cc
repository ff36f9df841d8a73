#include <savdg/base/collective.h>
#include <savdg/kernels/instruction_set.h>
#include <savdg/savdg.h>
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

  Row
  statistics_row(const Stepper              &stepper,
                 const OutputSettings       &settings,
                 const std::optional<double> adaptation_energy)
  {
    const Space     &space  = *stepper.space;
    const Statistics report = stepper.integrator.report();
    Row              row    = {{"step", report.step},
                               {"time", report.time},
                               {"step_size", report.step_size},
                               {"cells", space.n_cells},
                               {"unknowns", space.n_dofs()},
                               {"free_energy", report.free_energy},
                               {"modified_energy", report.modified_energy},
                               {"r", report.r},
                               {"r_ratio", report.r_ratio},
                               {"energy_residual", report.energy_residual},
                               {"u_mean", report.u_mean},
                               {"u_l2", report.u_l2}};
    if (adaptation_energy)
      row.emplace_back("adaptation_energy", *adaptation_energy);

    const State state = stepper.state();
    for (const std::string &name : settings.extra_columns)
      if (!value_in(row, name))
        call_user_code(space.comm, [&] {
          row.emplace_back(name, settings.statistics[name].evaluate(state));
        });
    return row;
  }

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
  summary_of(const Errors &errors)
  {
    return {{"l2_error", errors.l2},
            {"l2_error_gauss", errors.l2_gauss},
            {"linf_error", errors.linf}};
  }

  nlohmann::ordered_json
  summary_of(const Tally &tally, const Stepper &stepper)
  {
    const Effort &effort = stepper.solver.backend->effort;
    MPI_Comm      comm   = stepper.space->comm;
    return {
      {"rejected_steps", tally.steps.n_rejected},
      {"redone_steps", stepper.integrator.memory().n_redone},
      {"adaptations", tally.meshes.n_adaptations},
      {"factorizations", effort.factorizations},
      {"most_iterations", effort.most_iterations},
      {"seconds_in_mumps", effort.seconds_in_substitution},
      {"warnings", tally.warnings},
      {"version", version()},
      {"simd", name_of(instruction_set())},
      {"ranks", n_ranks(comm)},
      {"solver", name_of(stepper.solver.method)},
      {"energy_shift", stepper.integrator.shift()},
      {"stabilization", tally.splitting.stabilization},
      {"seconds_per_step",
       tally.n_steps > 0 ? tally.timings.steps / static_cast<double>(tally.n_steps) : 0.},
      {"seconds_set_up", tally.timings.set_up},
      {"peak_memory", peak_memory(comm)}};
  }
} // namespace savdg::internal
