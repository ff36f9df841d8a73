#include <savdg/base/memory.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/formula/algebra.h>
#include <savdg/initial/grid_function.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/problem/description.h>
#include <savdg/simulation/problem/walls_and_forcing.h>
#include <savdg/space/data/fine_moments.h>
#include <savdg/space/nonlinear/potential_samples.h>
#include <savdg/time/schemes/scheme.h>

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
    , has_own_initial_data(supplied.initial || job.initial.index() > 0 ||
                           !job.initial_fields.empty())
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
      check_noise(job);
      check_output();
      plan_mesh();
    });
  }

  void
  Description::set_model(const Model &model, const double temperature)
  {
    flow.system      = System(model);
    flow.temperature = temperature;
    for (Equation &equation : flow.system.equations)
      {
        const OperatorPolynomial &g = equation.mobility;
        if (temperature > 0 && g.degree() > (equation.conserves_mean() ? 1U : 0U))
          throw ParameterError("Model/Temperature",
                               "needs a relaxing or a conserved flow, whose mobility is "
                               "a number or a multiple of -Laplace");

        // The noise is the root of the MobilityForm, so that must be the mobility too.
        if (temperature > 0 && equation.conserves_mean() && !equation.mobility_factor)
          equation.mobility_factor = formula_of(1.);
        if (supplied.terms && equation.conserves_mean() &&
            (equation.mobility_factor || equation.long_range != 0))
          throw InputError(
            "added Terms cannot go with the conserved field " + equation.name +
            ", which has a mobility that varies, thermal noise or a term 1/k2");
      }
  }

  void
  Description::check_noise(const Job &job) const
  {
    if (flow.temperature == 0)
      return;
    if (flow.time.scheme != Scheme::crank_nicolson)
      throw ParameterError("Time stepping/Scheme",
                           "must be crank-nicolson with a Temperature; the other schemes "
                           "damp the short waves, which then have too little variance");
    if (flow.time.tolerance > 0)
      throw ParameterError(
        "Time stepping/Tolerance",
        "must be 0 with a Temperature, since thermal noise takes fixed steps");
    if (const HostWords words = words_of(job.host); job.estimate_error || job.accuracy)
      throw ParameterError("Model/Temperature",
                           "cannot go with " +
                             (job.accuracy ? words.accuracy : words.estimate_error) +
                             ", since a finer run would draw other noise");
  }

  void
  Description::choose_nonlinear_term()
  {
    // An explicit step lags where a field has made its own mobility small, in a way that
    // the estimate of its error hardly sees.
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      if (const Equation &equation = flow.system.equations[i];
          flow.time.tolerance > 0 && !flow.time.nonlinear_term &&
          equation.conserves_mean() && equation.mobility_factor &&
          equation.mobility_factor->uses(field_variable(i)))
        flow.time.nonlinear_term = Treatment::implicit;

    if (flow.time.tolerance > 0 || scheme_of(flow.time.scheme).order() <= 2)
      return;
    for (const Equation &equation : flow.system.equations)
      if (equation.has_stiff_potential())
        {
          if (flow.time.nonlinear_term == Treatment::extrapolated)
            throw ParameterError(
              "Time stepping/Nonlinear term",
              "cannot be explicit for bdf3 or bdf4 at a fixed step, since the linear "
              "energy of " +
                equation.name +
                " does not outweigh the potential for short waves, which would grow");
          flow.time.nonlinear_term = Treatment::implicit;
        }
  }

  void
  Description::make_flow()
  {
    flow.time = settings.time;
    if (resumed)
      flow.time.end_time = std::max(
        flow.time.end_time, resumed->checkpoint.header.notes.value("later_end", 0.));
    flow.solver = settings.solver;
    share_errors(comm, [&] {
      const Model model =
        supplied.model ? *supplied.model : settings.model.kinds.chosen().model();
      supplied.model ? check_model(model) :
                       blaming("Model/Name", [&] { check_model(model); });
      set_model(model, settings.model.temperature);
    });
    choose_nonlinear_term();

    // The work space of an implicit stage takes as much memory as three levels.
    flow.solver.n_time_levels =
      flow.time.history_length() + (flow.time.may_be_implicit() ? 4 : 1);

    flow.seed                              = settings.initial.noise.seed;
    const std::vector<Equation> &equations = flow.system.equations;
    Form                         form{settings.penalty.value_or(
      flow.system.has_paper_form() && flow.temperature == 0 ? 0 : 1)};
    if (supplied.terms)
      form.user_terms = {*supplied.terms};
    flow.forms.assign(equations.size(), form);
    flow.forcings.resize(equations.size());
    if (form.penalty < Form::least_penalty_for_definiteness &&
        std::any_of(equations.begin(), equations.end(), [](const Equation &equation) {
          return !equation.has_paper_form() || equation.has_gradient_energy;
        }))
      throw ParameterError(
        "Discretization/Interior penalty",
        "must be 0.5 or more for this model, and 1 is usual: with less, the discrete "
        "Laplacian has modes that would raise its energy");
    // The mesh of a resumed run must not follow a change of the model.
    if (resumed)
      settings.domain.wavelength =
        resumed->checkpoint.header.notes.value("wavelength", settings.domain.wavelength);
    else if (!flow.system.has_paper_form())
      share_errors(comm, [&] {
        settings.domain.wavelength =
          flow.system.shortest_growing_wavelength().value_or(settings.domain.wavelength);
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
                          flow.forms[0],
                          flow.system.equations,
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
  Description::data_of(const Supplied::ByField &function,
                       const std::size_t        field,
                       const Space             &space) const
  {
    function.check(flow.n_fields(), "initial data");
    const CellFunction own = function.on_cells(field, function.time);
    return flow.system.equations[field].conserves_mean() ? finely_sampled(space, own) :
                                                           InitialData{own};
  }

  void
  Description::split_energy(const Space &space)
  {
    blaming("Model/Name", [&] {
      sample_potential(flow.system.equations[0], space, flow.time.end_time);
    });
    share_errors(comm, [&] {
      flow.splitting =
        Splitting(flow.time, flow.system, first_measure, flow.temperature > 0);
    });

    // With a Tolerance, most of a run passes in a few hundred steps or more.
    const TimeSettings &time = flow.time;
    const double        long_step =
      time.tolerance > 0 ?
               std::min(time.end_time / 300, time.largest_step.value_or(HUGE_VAL)) :
               0;
    flow.solver.long_stage.clear();
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      flow.solver.long_stage.push_back(flow.system.equations[i].stage_operator(
        std::max(time.step_size, long_step) / 2, flow.splitting.stabilization[i]));

    // The size of a mobility that varies is not known yet, so a stage may be of any
    // stiffness.
    for (const Equation &equation : flow.system.equations)
      if (equation.conserves_mean() && equation.mobility_factor)
        flow.solver.long_stage.clear();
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
