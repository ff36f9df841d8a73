#include <savdg/base/collective.h>
#include <savdg/base/memory.h>
#include <savdg/initial/grid_function.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/idle_parameters.h>
#include <savdg/simulation/set_up.h>
#include <savdg/simulation/typed_functions.h>
#include <savdg/space/extent.h>
#include <savdg/space/potential_samples.h>

namespace savdg::internal
{
  SetUp::SetUp(const Job      &job,
               MPI_Comm        users_comm,
               const Caller    caller,
               const Supplied &supplied)
    : own_comm(supplied.mesh ? nullptr : duplicate_of(users_comm))
    , comm(own_comm ? *own_comm : users_comm)
    , supplied(supplied)
    , settings(job, comm, supplied)
    , writes_files(caller == Caller::program || job.resume ||
                   (settings.output.typed_directory &&
                    !settings.parameters.origin("Output/Directory").place.empty()))
    , console(writes_files ? Console::Voice::everything :
                             (caller == Caller::simulation ? Console::Voice::warnings :
                                                             Console::Voice::silent),
              job.prints_warnings,
              comm)
    , guards(flow, job.host, console)
    , has_own_initial_data(supplied.initial || job.initial.index() > 0)
  {
    if (job.estimate_error && job.resume)
      throw InputError(words_of(job.host).estimate_error +
                       " compares runs from their start, so it cannot go with " +
                       words_of(job.host).resume);
    if (job.estimate_error && supplied.mesh)
      throw InputError("an estimate of the error needs the mesh of the section Domain");

    try
      {
        if (writes_files && !settings.output.typed_directory)
          throw ParameterError("Output/Directory", "must be a path, but is empty");
        if (job.resume)
          {
            resumed = find_checkpoint(settings.output.directory, comm);
            repeat_model_changes();
          }
        settings.domain.has_first_rule =
          resumed && resumed->checkpoint.header.notes.value("has_first_rule", true);
        check_before_meshing();
        if (caller == Caller::integrator)
          make_stepper(make_space(first_mesh(), settings.element));
        else if (job.resume)
          resume(caller);
        else
          start(job);
      }
    catch (const ParameterError &error)
      {
        throw settings.parameters.locate(error);
      }

    if (caller != Caller::integrator)
      warn_of_doubts(job);
  }

  void
  SetUp::warn_of_doubts(const Job &job)
  {
    for (const auto &warnings :
         {settings.warnings,
          supplied.mesh ? std::vector<std::string>() :
                          settings.domain.shapes.chosen().warnings(),
          absent_coordinates(settings, *stepper->space),
          idle_parameters(settings,
                          {stepper->solver.method,
                           job.resume,
                           data_file,
                           supplied,
                           writes_files,
                           has_own_initial_data,
                           job.estimate_error})})
      for (const std::string &warning : warnings)
        guards.warn(warning);
    data_file.reset();
    check_resolution();
    guards.check_shift();
    guards.check_corners(*stepper->space);
    guards.check_motion(stepper->integrator.report(), false);
    const Method method = stepper->solver.method;
    if (!settings.solver.method &&
        (method == Method::matrix_free || method == Method::cg) &&
        flow.form.penalty < Form::least_penalty_for_definiteness)
      guards.warn(
        "direct is not built in or does not fit into memory, which leaves the slow " +
        name_of(method) +
        "; Interior penalty = 1 would change the discretization a little, and let "
        "multigrid solve this");
  }

  void
  SetUp::check_before_meshing()
  {
    if (supplied.terms)
      flow.form.user_terms = {*supplied.terms};
    flow.time = settings.time;
    if (resumed)
      flow.time.end_time = std::max(
        flow.time.end_time, resumed->checkpoint.header.notes.value("later_end", 0.));
    flow.solver               = settings.solver;
    flow.solver.n_time_levels = flow.time.history_length() + 1;
    share_errors(comm, [&] {
      const Model model =
        supplied.model ? *supplied.model : settings.model.kinds.chosen().model();
      supplied.model ? check_model(model) :
                       blaming("Model/Name", [&] { check_model(model); });
      flow.equation = Equation(model);
    });
    flow.form.penalty = settings.penalty.value_or(flow.equation.has_paper_form() ? 0 : 1);
    if (flow.form.penalty < Form::least_penalty_for_definiteness &&
        !flow.equation.has_paper_form())
      throw ParameterError(
        "Discretization/Interior penalty",
        "must be 0.5 or more for this model, and 1 is usual: with less, the discrete "
        "Laplacian has modes that would raise its energy");
    // The mesh of a resumed run must not follow a change of the model.
    if (resumed)
      settings.domain.wavelength =
        resumed->checkpoint.header.notes.value("wavelength", settings.domain.wavelength);
    else if (!flow.equation.has_paper_form())
      share_errors(comm, [&] {
        settings.domain.wavelength =
          shortest_growing_wavelength(flow.equation).value_or(settings.domain.wavelength);
      });
    flow.solver.has_varying_steps = flow.time.tolerance > 0;
    control.emplace(flow, Clock(), StepControl::Memory());

    constexpr double most_snapshots = 1e6;
    if (const double interval = settings.output.interval.value_or(0);
        flow.time.tolerance > 0 && interval > 0 &&
        flow.time.end_time > most_snapshots * interval)
      throw ParameterError("Output/Interval",
                           "is too short for End time: the limit is " +
                             rounded_text(most_snapshots) + " snapshots");
    if (writes_files)
      blaming("Output/Directory", [&] {
        on_first_rank(comm, [&] { check_writable(settings.output.directory); });
      });

    if (supplied.mesh)
      {
        adaptation.emplace(settings.refinement, flow, coarsest_level(*supplied.mesh));
        return;
      }

    const unsigned int dim  = settings.element.dim;
    const MeshPlan     plan = settings.domain.plan(dim, settings.element.degree, comm);
    choose_method(settings.solver,
                  {settings.element,
                   plan.coarse_cells * std::exp2(dim * plan.refinements),
                   plan.is_lattice,
                   flow.form,
                   flow.equation,
                   plan.is_lattice ? "Domain/Cells" : "Domain/Refinements",
                   plan.coarse_cells * (dim == 1 ? std::exp2(plan.refinements + 1) : 1) *
                     n_ranks(comm)},
                  available_memory(comm));
    adaptation.emplace(settings.refinement, flow, plan.refinements);
    adaptation->starts_from_lattice = plan.is_lattice;
  }

  Mesh
  SetUp::first_mesh() const
  {
    Mesh mesh = supplied.mesh ? *supplied.mesh : settings.make_mesh(comm);
    if (supplied.terms && supplied.terms->index() != mesh.index())
      throw ParameterError(
        "Domain/Shape",
        "must be a surface if the Problem is one on a surface, and only then");
    return mesh;
  }

  InitialData
  SetUp::data_of(const CellFunction &function, const Space &space) const
  {
    return flow.equation.conserves_mean() ? finely_sampled(space, function) :
                                            InitialData{function};
  }

  void
  SetUp::start(const Job &job)
  {
    std::shared_ptr<Space> space = make_space(first_mesh(), settings.element);
    if (supplied.initial && job.initial.index() > 0)
      throw InputError("both the Problem and the Job have initial data");
    const InitialCondition own =
      supplied.initial ?
        InitialCondition{
          [this](const Space &on) { return data_of(supplied.initial, on); }} :
        condition_of(job.initial,
                     job.host,
                     settings.initial,
                     *space,
                     [this](const std::string &text) { guards.warn(text); });
    const InitialCondition condition =
      make_initial_condition(settings.initial,
                             *space,
                             adaptation->first_level,
                             own.function,
                             flow.equation.conserves_mean());
    initial   = condition.function;
    data_file = condition.data_file;
    if (data_file)
      {
        const std::string name = settings.initial.file->string();
        console.say("Read " + name + ": " + data_file->description);
        for (const std::string &warning : data_file->warnings)
          guards.warn(joined({name, warning}, ": "));
      }
    if (own.data_file && (!data_file || data_file->has_coordinates))
      data_file = own.data_file;
    adaptation->resolve(space, initial);

    make_stepper(std::move(space));
    const InitialData data = initial(*stepper->space);
    try
      {
        guards.check_data(data, stepper->integrator.start(data));
      }
    catch (const RunError &error)
      {
        const std::string cause = std::string("at the start, ") + error.what();
        if (has_own_initial_data)
          throw InputError(cause);
        throw ParameterError(settings.initial.file ? "Initial condition/File" :
                                                     function_parameter(settings.initial),
                             cause);
      }

    // No potential needs a negative B, so one that does not even do for the start is a
    // slip.
    if (const SavIntegrator &integrator = stepper->integrator;
        flow.splitting.shift < 0 && integrator.memory().added_shift > 0)
      throw ParameterError("Time stepping/Energy shift",
                           "is too small for the start; take auto, or " +
                             rounded_text(integrator.shift()));
    if (!job.estimate_error)
      initial = nullptr;
  }

  void
  SetUp::split_energy(const Space &space)
  {
    blaming("Model/Name",
            [&] { sample_potential(flow.equation, space, flow.time.end_time); });
    share_errors(
      comm, [&] { flow.splitting = Splitting(flow.time, flow.equation, first_measure); });
  }

  void
  SetUp::make_stepper(std::shared_ptr<Space> space)
  {
    if (first_measure == 0)
      first_measure = space->measure;
    split_energy(*space);
    set_walls_and_forcing(flow, settings, supplied, *space);
    stepper = std::make_unique<Stepper>(flow, std::move(space));
  }

  void
  SetUp::check_resolution()
  {
    const Space         &space = *stepper->space;
    const Eigen::ArrayXd levels_left =
      (settings.refinement.maximum_level - cell_levels(space, adaptation->first_level))
        .max(0);
    const Eigen::VectorXd finest_widths =
      cell_widths(space).array() * Eigen::pow(0.5, levels_left);
    const double widest = max_over_ranks(finest_widths.lpNorm<Eigen::Infinity>(), comm);
    share_errors(comm, [&] { guards.check_resolution(settings.element, widest); });
  }
} // namespace savdg::internal
