#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/problem/idle_parameters.h>
#include <savdg/simulation/problem/walls_and_forcing.h>
#include <savdg/simulation/start.h>
#include <savdg/space/extent.h>

namespace savdg::internal
{
  void
  make_stepper(Description &problem, RunState &state, std::shared_ptr<Space> space)
  {
    problem.complete_on(*space);
    state.stepper = std::make_unique<Stepper>(problem.flow, std::move(space));
  }

  InitialCondition
  start(const Job &job, Description &problem, RunState &state, Console &console)
  {
    const InitialSettings &settings = problem.settings.initial;
    std::shared_ptr<Space> space =
      make_space(problem.first_mesh(), problem.settings.element);
    if (problem.supplied.initial && job.initial.index() > 0)
      throw InputError("both the Problem and the Job have initial data");
    const InitialCondition own =
      problem.supplied.initial ?
        InitialCondition{[&problem](const Space &on) {
          return problem.data_of(problem.supplied.initial, on);
        }} :
        condition_of(
          job.initial, job.host, settings, *space, [&state](const std::string &text) {
            state.guards.warn(text);
          });

    InitialCondition initial =
      make_initial_condition(settings,
                             *space,
                             problem.first_level,
                             own.function,
                             problem.flow.equation.conserves_mean());
    if (initial.data_file)
      {
        const std::string name = settings.file->string();
        console.say("Read " + name + ": " + initial.data_file->description);
        for (const std::string &warning : initial.data_file->warnings)
          state.guards.warn(joined({name, warning}, ": "));
      }
    if (own.data_file && (!initial.data_file || initial.data_file->has_coordinates))
      initial.data_file = own.data_file;
    state.adaptation.resolve(space, initial.function);

    make_stepper(problem, state, std::move(space));
    Stepper          &stepper = *state.stepper;
    const InitialData data    = initial.function(*stepper.space);
    try
      {
        state.guards.check_data(data, stepper.start(data));
      }
    catch (const RunError &error)
      {
        const std::string cause = std::string("at the start, ") + error.what();
        if (problem.has_own_initial_data)
          throw InputError(cause);
        throw ParameterError(
          settings.file ? "Initial condition/File" : function_parameter(settings), cause);
      }

    // No potential needs a negative B, so one that does not even do for the start is a
    // slip.
    if (problem.flow.splitting.shift < 0 && stepper.history.memory.added_shift > 0)
      throw ParameterError("Time stepping/Energy shift",
                           "is too small for the start; take auto, or " +
                             rounded_text(stepper.history.split.shift));
    return initial;
  }

  void
  check_resolution(const Description &problem, RunState &state)
  {
    const Space         &space       = *state.stepper->space;
    const Eigen::ArrayXd levels_left = (problem.settings.refinement.maximum_level -
                                        cell_levels(space, problem.first_level))
                                         .max(0);
    const Eigen::VectorXd finest_widths =
      cell_widths(space).array() * Eigen::pow(0.5, levels_left);
    const double widest =
      max_over_ranks(finest_widths.lpNorm<Eigen::Infinity>(), space.comm);
    share_errors(space.comm,
                 [&] { state.guards.check_resolution(space.element, widest); });
  }

  void
  warn_of_doubts(const Job                     &job,
                 const Description             &problem,
                 RunState                      &state,
                 const std::optional<DataFile> &data_file)
  {
    const Settings &settings = problem.settings;
    const Stepper  &stepper  = *state.stepper;
    const Method    method   = stepper.solver.method;
    Guards         &guards   = state.guards;
    for (const auto &warnings :
         {settings.warnings,
          problem.supplied.mesh ? std::vector<std::string>() :
                                  settings.domain.shapes.chosen().warnings(),
          absent_coordinates(settings, *stepper.space),
          idle_parameters(settings,
                          {method,
                           job.resume,
                           data_file,
                           problem.supplied,
                           problem.writes_files,
                           problem.has_own_initial_data,
                           job.estimate_error})})
      for (const std::string &warning : warnings)
        guards.warn(warning);
    check_resolution(problem, state);
    guards.check_shift();
    guards.check_corners(*stepper.space);
    guards.check_motion(stepper.history.report(), false);
    if (const unsigned int ranks = n_ranks(problem.comm); settings.output.pieces > ranks)
      guards.warn(
        "Output/Pieces: a rank writes one piece at most, so there will be no more than " +
        std::to_string(ranks));
    if (!settings.solver.method &&
        (method == Method::matrix_free || method == Method::cg) &&
        problem.flow.form.penalty < Form::least_penalty_for_definiteness)
      guards.warn(
        "direct does not fit into memory, which leaves the slow " + name_of(method) +
        "; Interior penalty = 1 would change the discretization a little, and let "
        "multigrid solve this");
  }

} // namespace savdg::internal
