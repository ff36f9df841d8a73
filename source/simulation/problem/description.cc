#include <savdg/base/memory.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/initial/grid_function.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/problem/description.h>
#include <savdg/simulation/problem/walls_and_forcing.h>
#include <savdg/space/data/fine_moments.h>
#include <savdg/space/nonlinear/potential_samples.h>

namespace savdg::internal
{
  Description::Description(const Job      &job,
                           MPI_Comm        users_comm,
                           const Caller    caller,
                           const Supplied &supplied)
    : own_comm(supplied.mesh ? nullptr : duplicate_of(users_comm))
    , comm(own_comm ? *own_comm : users_comm)
    , caller(caller)
    , supplied(supplied)
    , settings(job, comm, supplied)
    , writes_files(caller == Caller::program || job.resume ||
                   (caller != Caller::search && settings.output.typed_directory &&
                    !settings.parameters.origin("Output/Directory").place.empty()))
    , has_own_initial_data(supplied.initial || job.initial.index() > 0)
  {
    const HostWords words = words_of(job.host);
    if (job.accuracy && !(*job.accuracy >= 1e-10 && *job.accuracy < 1))
      throw InputError(
        words.accuracy +
        " is a relative error from 1e-10 to below 1, such as 1e-3, but is " +
        rounded_text(*job.accuracy));
    if ((job.estimate_error || job.accuracy) && job.resume)
      throw InputError(
        (job.accuracy ? words.accuracy : words.estimate_error) +
        " compares runs from their start, so it cannot go with " + words.resume +
        (job.accuracy ? "; resume with the parameters.prm that it wrote" : ""));
    if ((job.estimate_error || job.accuracy) && supplied.mesh)
      throw InputError("an estimate of the error needs the mesh of the section Domain");

    settings.parameters.locating([&] {
      if (writes_files && !settings.output.typed_directory)
        throw ParameterError("Output/Directory", "must be a path, but is empty");
      if (job.resume)
        {
          resumed                     = find_checkpoint(settings.output.directory, comm);
          const nlohmann::json &notes = resumed->checkpoint.header.notes;
          model_changes.repeat(notes.value("model_changes", nlohmann::json::object()),
                               settings.parameters,
                               comm);
          settings.domain.uses_v0_1_auto_refinement = notes.value("has_first_rule", true);
          first_measure =
            notes.value("first_measure", resumed->checkpoint.header.measure);
        }
      make_flow();
      check_output();
      plan_mesh();
    });
  }

  void
  Description::make_flow()
  {
    if (supplied.terms)
      flow.form.user_terms = {*supplied.terms};
    flow.time = settings.time;
    if (resumed)
      flow.time.end_time = std::max(
        flow.time.end_time, resumed->checkpoint.header.notes.value("later_end", 0.));
    flow.solver = settings.solver;
    // The work space of an implicit stage takes as much memory as three levels.
    flow.solver.n_time_levels =
      flow.time.history_length() + (flow.time.may_be_implicit() ? 4 : 1);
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
  }

  void
  Description::check_output() const
  {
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
  }

  void
  Description::plan_mesh()
  {
    if (supplied.mesh)
      {
        first_level = coarsest_level(*supplied.mesh);
        return;
      }

    const unsigned int dim  = settings.element.dim;
    const MeshPlan     plan = settings.domain.plan(dim, settings.element.degree, comm);
    LinearProblem      planned{settings.element,
                          plan.coarse_cells * std::exp2(dim * plan.refinements),
                          plan.is_lattice,
                          flow.form,
                          flow.equation,
                          plan.is_lattice ? "Domain/Cells" : "Domain/Refinements",
                          plan.coarse_cells *
                            (dim == 1 ? std::exp2(plan.refinements + 1) : 1) *
                            n_ranks(comm)};
    planned.n_ranks = n_ranks(comm);
    // Only the mesh itself will show whether its cells are bricks.
    planned.is_cartesian = settings.solver.method == Method::cartesian;
    choose_method(settings.solver, planned, available_memory(comm));
    first_level         = plan.refinements;
    starts_from_lattice = plan.is_lattice;
  }

  Mesh
  Description::first_mesh() const
  {
    Mesh mesh = supplied.mesh ? *supplied.mesh : settings.make_mesh(comm);
    if (supplied.terms && supplied.terms->index() != mesh.index())
      throw ParameterError(
        "Domain/Shape",
        "must be a surface if the Problem is one on a surface, and only then");
    return mesh;
  }

  InitialData
  Description::data_of(const CellFunction &function, const Space &space) const
  {
    return flow.equation.conserves_mean() ? finely_sampled(space, function) :
                                            InitialData{function};
  }

  void
  Description::split_energy(const Space &space)
  {
    blaming("Model/Name",
            [&] { sample_potential(flow.equation, space, flow.time.end_time); });
    share_errors(
      comm, [&] { flow.splitting = Splitting(flow.time, flow.equation, first_measure); });

    // With a Tolerance, most of a run passes in a few hundred steps or more.
    const TimeSettings &time = flow.time;
    const double        long_step =
      time.tolerance > 0 ?
               std::min(time.end_time / 300, time.largest_step.value_or(HUGE_VAL)) :
               0;
    flow.solver.long_stage = {std::max(time.step_size, long_step) / 2,
                              flow.splitting.stabilization};
  }

  void
  Description::complete_on(const Space &space)
  {
    if (first_measure == 0)
      first_measure = space.measure;
    split_energy(space);
    set_walls_and_forcing(flow, settings, supplied, space);
  }
} // namespace savdg::internal
