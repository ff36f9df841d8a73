#include <savdg/base/collective.h>
#include <savdg/base/memory.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/idle_parameters.h>
#include <savdg/simulation/set_up.h>
#include <savdg/simulation/stored_state.h>
#include <savdg/simulation/typed_functions.h>
#include <savdg/space/extent.h>
#include <savdg/space/potential_samples.h>
#include <savdg/time/invalid_state.h>

namespace savdg::internal
{
  // These names are part of the format of checkpoints. One that is absent keeps its
  // default.
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(StepControl::Memory,
                                                  step_size,
                                                  wait,
                                                  largest_norm,
                                                  n_rejected,
                                                  n_forced,
                                                  order,
                                                  restart_time,
                                                  curvature)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Adaptation::Memory,
                                                  change,
                                                  n_adaptations,
                                                  was_capped)

  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(SchemeMemory,
                                                  restart_step,
                                                  has_varied_step,
                                                  n_redone)

  SetUp::SetUp(const Job      &job,
               MPI_Comm        comm,
               const Caller    caller,
               const Supplied &supplied)
    : comm(comm)
    , supplied(supplied)
    , settings(job, comm, supplied)
    , writes_files(caller == Caller::program || job.resume ||
                   !settings.parameters.origin("Output/Directory").place.empty())
    , console(writes_files ? Console::Voice::everything :
                             (caller == Caller::simulation ? Console::Voice::warnings :
                                                             Console::Voice::silent),
              job.prints_warnings,
              comm)
    , guards(flow, console)
    , has_own_initial_data(supplied.initial || job.initial.index() > 0)
  {
    if (job.estimate_error && job.resume)
      throw InputError(
        "--estimate-error compares runs from their start, so it cannot go with --resume");
    if (job.estimate_error && supplied.mesh)
      throw InputError("an estimate of the error needs the mesh of the section Domain");

    try
      {
        if (job.resume && caller != Caller::integrator)
          resumed = find_checkpoint(settings.output.directory, comm);
        settings.domain.has_first_rule =
          resumed && resumed->checkpoint.header.notes.value("has_first_rule", true);
        check_before_meshing();
        if (caller == Caller::integrator)
          make_stepper(make_space(first_mesh(), settings.element));
        else if (job.resume)
          resume();
        else
          start(job);
      }
    catch (const ParameterError &error)
      {
        throw settings.parameters.locate(error);
      }

    if (caller != Caller::integrator)
      warn_of_doubts(job.resume);
  }

  void
  SetUp::warn_of_doubts(const bool is_resumed)
  {
    for (const auto &warnings :
         {settings.warnings,
          supplied.mesh ? std::vector<std::string>() :
                          settings.domain.shapes.chosen().warnings(),
          absent_coordinates(settings, *stepper->space),
          idle_parameters(settings,
                          {stepper->solver.method,
                           is_resumed,
                           data_file,
                           supplied,
                           writes_files,
                           has_own_initial_data})})
      for (const std::string &warning : warnings)
        guards.warn(warning);
    data_file.reset();
    check_resolution();
    guards.check_shift();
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
    flow.time                 = settings.time;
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

  void
  SetUp::start(const Job &job)
  {
    std::shared_ptr<Space> space = make_space(first_mesh(), settings.element);
    if (supplied.initial && job.initial.index() > 0)
      throw InputError("both the Problem and the Job have initial data");
    const SpaceFunction    own = supplied.initial ?
                                   [&](const Space &) { return supplied.initial; } :
                                   initial_of(job, settings.initial, *space);
    const InitialCondition condition =
      make_initial_condition(settings.initial, *space, adaptation->first_level, own);
    initial   = condition.function;
    data_file = condition.data_file;
    if (data_file)
      {
        const std::string name = settings.initial.file->string();
        console.say("Read " + name + ": " + data_file->description);
        for (const std::string &warning : data_file->warnings)
          guards.warn(joined({name, warning}, ": "));
      }
    adaptation->resolve(space, initial);

    make_stepper(std::move(space));
    try
      {
        stepper->integrator.start(initial(*stepper->space));
      }
    catch (const ShiftTooSmall &error)
      {
        throw ParameterError("Time stepping/Energy shift",
                             std::string("is too small: at the start, ") + error.what());
      }
    catch (const RunError &error)
      {
        throw ParameterError(function_parameter(settings.initial),
                             std::string("at the start, ") + error.what());
      }
    if (!job.estimate_error)
      initial = nullptr;
  }

  void
  SetUp::resume()
  {
    const Checkpoint &checkpoint = resumed->checkpoint;
    check_resumable(checkpoint, settings, comm);

    const nlohmann::json &stored = checkpoint.header.notes;
    first_measure   = stored.value("first_measure", checkpoint.header.measure);
    const Mesh mesh = first_mesh();
    rebuild_stored_mesh(checkpoint, mesh, comm);
    make_stepper(make_space(mesh, settings.element));
    History history = stored_history(checkpoint, *stepper->space);
    history.memory  = stored.value("scheme", SchemeMemory());
    try
      {
        stepper->integrator.restore(history);
      }
    catch (const ShiftTooSmall &error)
      {
        throw ParameterError("Time stepping/Energy shift",
                             std::string("is too small: ") + error.what());
      }
    compare_with_stored(checkpoint);
    control.emplace(flow,
                    checkpoint.header.clock,
                    stored.at("step_control").get<StepControl::Memory>());
    adaptation->memory = stored.at("adaptation");
    if (resumed->damage)
      guards.warn(*resumed->damage + "; going on from the one before");
    guards.restore(stored.at("warnings"));
  }

  void
  SetUp::compare_with_stored(const Checkpoint &checkpoint)
  {
    const nlohmann::json         &stored = checkpoint.header.notes;
    std::map<std::string, double> row;
    for (const nlohmann::json &column : stored.at("row"))
      if (column[1].is_number())
        row[column[0]] = column[1];
    const auto differ = [](const double a, const double b, const double size) {
      return std::abs(a - b) > 1e-10 * size;
    };

    // Whatever changes the operator or its data shows in the energy or in the forcing.
    const Statistics            now            = stepper->integrator.report();
    const std::array<double, 2> forcing        = stepper->integrator.forcing_signature(),
                                forcing_before = stored.value("forcing", forcing);
    const bool energy_differs                  = differ(
      now.free_energy, row["free_energy"], std::abs(now.free_energy) + now.r * now.r);
    if (energy_differs || differ(forcing[0], forcing_before[0], forcing[0]) ||
        differ(forcing[1], forcing_before[1], std::sqrt(forcing[0]) * now.u_l2))
      stepper->integrator.restart();

    // Without a fingerprint, only the energy can tell that a mesh file was replaced.
    if (!energy_differs || checkpoint.header.fingerprint ||
        !settings.parameters.unmet_condition("Domain/File").empty())
      return;
    if (names_other_mesh_file(checkpoint, settings, comm))
      checkpoint.refuse_mesh();
    guards.warn("the energy differs from the checkpoint's, which is too old to know its "
                "mesh; if the model and the penalty are unchanged, Domain/File is not "
                "the mesh that it was written on");
  }

  nlohmann::json
  SetUp::notes() const
  {
    return {{"step_control", control->memory},
            {"adaptation", adaptation->memory},
            {"first_measure", first_measure},
            {"scheme", stepper->integrator.memory()},
            {"forcing", stepper->integrator.forcing_signature()},
            {"has_first_rule", settings.domain.has_first_rule},
            {"wavelength", settings.domain.wavelength},
            {"has_own_mesh", supplied.mesh.has_value()},
            {"warnings", guards.notes()}};
  }

  std::string
  SetUp::saved_domain() const
  {
    return supplied.mesh ? "" : settings.domain.shapes.chosen().save();
  }

  void
  SetUp::make_stepper(std::shared_ptr<Space> space)
  {
    if (first_measure == 0)
      first_measure = space->measure;
    blaming("Model/Name",
            [&] { sample_potential(flow.equation, *space, flow.time.end_time); });
    share_errors(comm, [&] {
      flow.splitting = Splitting(settings.time, flow.equation, first_measure);
    });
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
