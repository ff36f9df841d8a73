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

  namespace
  {
    Start
    initial_data(const Job         &job,
                 const Description &problem,
                 const Space       &space,
                 Guards            &guards,
                 Console           &console)
    {
      const InitialSettings &settings = problem.settings.initial;
      if (problem.supplied.initial &&
          (job.initial.index() > 0 || !job.initial_fields.empty()))
        throw InputError("both the Problem and the Job have initial data");
      const std::vector<OwnInitial> given = own_by_field(
        job.initial, job.initial_fields, problem.settings.fields(), job.host, space.comm);

      Start all;
      for (std::size_t i = 0; i < given.size(); ++i)
        {
          const InitialCondition own =
            problem.supplied.initial ?
              InitialCondition{[&problem, i](const Space &on) {
                return problem.data_of(*problem.supplied.initial, i, on);
              }} :
              condition_of(
                given[i], job.host, settings, space, [&guards](const std::string &text) {
                  guards.warn(text);
                });
          const InitialCondition sum =
            make_initial_condition(settings,
                                   i,
                                   problem.flow.system.equations[i],
                                   space,
                                   problem.first_level,
                                   own.function);
          all.functions.push_back(sum.function);
          if (sum.data_file)
            {
              const std::string name = settings.files[i]->string();
              console.say("Read " + name + ": " + sum.data_file->description);
              for (const std::string &warning : sum.data_file->warnings)
                guards.warn(joined({name, warning}, ": "));
            }
          for (const std::optional<DataFile> &file : {sum.data_file, own.data_file})
            if (file && (!all.data_file || all.data_file->has_coordinates))
              all.data_file = file;
        }
      return all;
    }
  } // namespace

  Start
  start(const Job &job, Description &problem, RunState &state, Console &console)
  {
    const InitialSettings &settings = problem.settings.initial;
    std::shared_ptr<Space> space =
      make_space(problem.first_mesh(), problem.settings.element);
    Start initial = initial_data(job, problem, *space, state.guards, console);
    state.adaptation.resolve(space, initial.functions);

    make_stepper(problem, state, std::move(space));
    Stepper                       &stepper = *state.stepper;
    const std::vector<InitialData> data    = data_on(*stepper.space, initial.functions);
    try
      {
        state.guards.check_data(data, stepper.start(data));
      }
    catch (const RunError &error)
      {
        const std::string cause = std::string("at the start, ") + error.what();
        if (problem.has_own_initial_data)
          throw InputError(cause);
        throw ParameterError(settings.files[0] || !settings.files.is_uniform ?
                               "Initial condition/File" :
                               function_parameter(settings),
                             cause);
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
          absent_coordinates(settings, stepper.space->space_dimension),
          idle_parameters(settings,
                          {method,
                           job.resume,
                           data_file,
                           problem.supplied,
                           problem.writes_files,
                           problem.has_own_initial_data &&
                             (job.initial_fields.empty() ||
                              job.initial_fields.size() == problem.flow.n_fields()),
                           job.estimate_error})})
      for (const std::string &warning : warnings)
        guards.warn(warning);
    check_resolution(problem, state);
    guards.check_shift();
    guards.check_walls(*stepper.space);
    guards.check_motion(stepper.history, false);
    if (const unsigned int ranks = n_ranks(problem.comm); settings.output.pieces > ranks)
      guards.warn(
        "Output/Pieces: a rank writes one piece at most, so there will be no more than " +
        std::to_string(ranks));
    if (!settings.solver.method &&
        (method == Method::matrix_free || method == Method::cg) &&
        problem.flow.penalty() < Form::least_penalty_for_definiteness)
      guards.warn(
        "direct does not fit into memory, which leaves the slow " + name_of(method) +
        "; Interior penalty = 1 would change the discretization a little, and let "
        "multigrid solve this");
  }

} // namespace savdg::internal
