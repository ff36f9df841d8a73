// The time loop, and changes to the state. run_output.cc has the beginning and the end,
// and run_summary.cc what a run says of itself.

#include <savdg/base/collective.h>
#include <savdg/simulation/run.h>
#include <savdg/simulation/summary.h>
#include <savdg/time/invalid_state.h>

#include <deal.II/grid/tria.h>

namespace savdg::internal
{
  Run::Run(const Job &job, MPI_Comm comm, const Caller caller, const Supplied &supplied)
    : job(job)
    , alarms(caller == Caller::program ? Alarms::Signals::caught :
                                         Alarms::Signals::ignored)
    , set_up(job, comm, caller, supplied)
    , has_state(caller != Caller::integrator)
  {
    if (job.estimate_error)
      estimate.emplace(set_up);
    if (caller == Caller::simulation)
      columns.emplace();
    this->job.initial = {};
  }

  Status
  Run::run_until(const double time)
  {
    require_alike("the time to run until", exact_text(time), job.host, set_up.comm);
    if (!std::isfinite(time) || time < clock().time * (1 - 1e-12))
      throw InputError("cannot run until t = " + rounded_text(time) +
                       ", since the time is " + rounded_text(clock().time));
    open();

    const TimeSettings &typed = set_up.settings.time;
    if (const double end =
          std::clamp(time,
                     typed.end_time,
                     std::max(typed.end_time, StepControl::most_steps * typed.step_size));
        end != flow().time.end_time && !StepControl::has_reached(clock(), time))
      {
        set_up.plan_steps(typed.step_size, end);
        if (estimate)
          estimate->follow(flow());
        is_steady = is_steady && set_up.control->is_steady(stepper());
      }
    is_interrupted = false;
    while (true)
      {
        const std::optional<Status> status = reason_to_stop(time);
        if (status == Status::interrupted)
          save_state();
        if (status)
          return *status;
        take_step(std::nullopt, time);
      }
  }

  void
  Run::take_step(const std::optional<double> size, const double stop_time)
  {
    StepControl &control    = *set_up.control;
    Adaptation  &adaptation = *set_up.adaptation;
    const Step   planned =
      size ? Step{*size, clock().time + *size} : control.proposal(clock(), stop_time);
    if (clock().step == first_step)
      {
        stepper().integrator.prepare(planned);
        timings.set_up = since_start.seconds();
      }
    write_snapshots_due();
    if (recorder && (alarms.wants_checkpoint(set_up.settings.checkpoint, set_up.comm) ||
                     recorder->is_checkpoint_due(clock())))
      save_state();

    // All that follows a change is done before the user's code is called, which may
    // throw.
    const auto follow = [&](const auto &...event) {
      is_saved     = false;
      last_summary = nullptr;
      if (estimate)
        Timings::add(timings.finer_runs, [&] { estimate->follow(event...); });
    };
    const Stopwatch since_step;
    const double    finer_runs_before = timings.finer_runs;
    if (const auto energy_change = adaptation.adapt_if_due(set_up.stepper, planned.size))
      {
        adaptation_energy += *energy_change;
        follow(*adaptation.last_change, planned.size);
        call_back(job.after_adaptation);
      }
    follow(size ? control.advance_by(stepper(), *size) :
                  control.advance(stepper(), stop_time));
    is_interrupted = false;
    set_up.guards.watch(stepper(), adaptation_energy);
    record();
    adaptation_energy = 0;
    is_steady         = control.is_steady(stepper());
    set_up.console.show_progress(stepper().integrator.report(), flow().time.end_time);
    call_back(job.after_step);
    timings.steps += since_step.seconds() - (timings.finer_runs - finer_runs_before);

    write_snapshots_due();
  }

  void
  Run::step(const std::optional<double> size)
  {
    require_alike(
      "the size of the step", exact_text(size.value_or(0)), job.host, set_up.comm);
    if (size && !(*size > 0 && std::isfinite(*size)))
      throw InputError("savdg needs a positive step");
    open();

    // An Integrator has no Step size but that of its first step.
    if (set_up.supplied.options && clock().step == 0)
      set_up.plan_steps(
        *size, std::min(set_up.settings.time.end_time, StepControl::most_steps * *size));
    const double end_time = set_up.settings.time.end_time;
    take_step(size, StepControl::has_reached(clock(), end_time) ? HUGE_VAL : end_time);
  }

  std::optional<Status>
  Run::reason_to_stop(const double stop_time)
  {
    if (is_steady)
      return Status::steady;
    if (StepControl::has_reached(clock(), stop_time))
      return Status::completed;
    is_interrupted =
      is_interrupted || alarms.wants_stop(set_up.settings.checkpoint,
                                          job.wants_stop && job.wants_stop(),
                                          set_up.comm);
    return is_interrupted ? std::optional(Status::interrupted) : std::nullopt;
  }

  bool
  Run::is_finished()
  {
    return reason_to_stop(set_up.settings.time.end_time).has_value();
  }

  void
  Run::call_back(const std::function<void(const State &)> &callback) const
  {
    if (!callback)
      return;
    std::exception_ptr own_error;
    try
      {
        call_user_code(set_up.comm, [&] {
          try
            {
              callback(stepper().state());
            }
          catch (...)
            {
              own_error = std::current_exception();
              throw;
            }
        });
      }
    catch (const std::runtime_error &error)
      {
        // What a callback throws on all ranks alike is the user's own way out of a run.
        if (!is_same_on_all_ranks(own_error, set_up.comm))
          throw RunError(std::string("a callback threw: ") + error.what());
        std::rethrow_exception(own_error);
      }
  }

  Stepper &
  Run::stepper() const
  {
    if (!has_state)
      throw InputError("savdg::Integrator needs start() first");
    if (!set_up.stepper)
      throw RunError("the state was lost in a change of mesh that failed");
    if (const Space &space = *set_up.stepper->space;
        space.n_cells != count_cells(space.mesh))
      throw InputError("savdg needs the mesh changed through its own "
                       "execute_coarsening_and_refinement()");
    return *set_up.stepper;
  }

  Method
  Run::method() const
  {
    return set_up.stepper ? set_up.stepper->solver.method : stepper().solver.method;
  }

  void
  Run::start(const CellFunction &initial)
  {
    has_state = true;
    try
      {
        stepper().integrator.start(set_up.data_of(initial, *stepper().space));
      }
    catch (...)
      {
        has_state = false;
        throw;
      }
  }

  double
  Run::change_mesh()
  {
    if (estimate)
      throw InputError(
        "an estimate of the error cannot follow a program's changes of the mesh");
    const Mesh mesh = stepper().space->mesh;
    if (flow().solver.method == Method::transform && has_uneven_flags(mesh))
      throw InputError("savdg needs another method than transform for a mesh that is "
                       "refined in places; leave the method to it");
    const double energy_change = carry_to_changed_mesh(
      set_up.stepper, flow(), clock().step_size, [&] { execute_flags(mesh); });
    adaptation_energy += energy_change;
    ++set_up.adaptation->memory.n_adaptations;
    is_saved     = false;
    last_summary = nullptr;
    return energy_change;
  }

  dealii::Vector<float>
  Run::jump_indicator() const
  {
    const std::vector<double> owned =
      set_up.settings.refinement.indicators["jumps"].evaluate(stepper().state());
    return std::visit(
      [&](const auto &mapped) {
        dealii::Vector<float> values(mapped.triangulation->n_active_cells());
        auto                  next = owned.begin();
        for (const auto &cell : mapped.triangulation->active_cell_iterators())
          if (cell->is_locally_owned())
            values[cell->active_cell_index()] = *next++;
        return values;
      },
      stepper().space->mesh);
  }

  void
  Run::replace_u(const DofValues &u)
  {
    if (estimate)
      throw InputError("an estimate of the error cannot follow a program's changes of u");
    stepper().integrator.replace_u({nullptr, moments_of(*stepper().space, u)});
    set_up.guards.forget_lowest_energy();
    note_change();
  }

  void
  Run::replace_u(const OwnInitial &data)
  {
    if (estimate)
      throw InputError("an estimate of the error cannot follow a program's changes of u");
    open();
    Guards             &guards = set_up.guards;
    const SpaceFunction function =
      condition_of(data,
                   job.host,
                   set_up.settings.initial,
                   *stepper().space,
                   [&](const std::string &text) { guards.warn(text); })
        .function;
    is_saved = false;
    set_up.adaptation->resolve(set_up.stepper, function);
    try
      {
        const InitialData on_mesh = function(*stepper().space);
        guards.check_data(on_mesh, stepper().integrator.replace_u(on_mesh));
      }
    catch (const InvalidState &error)
      {
        throw InputError(error.what());
      }
    guards.forget_lowest_energy();
    note_change();
  }

  void
  Run::set_parameter(const std::string &path, const std::string &text)
  {
    if (estimate)
      throw InputError("an estimate of the error cannot follow a change of the model");
    stepper();
    if (recorder)
      recorder->renew_claim();
    set_up.change_model(path + "=" + quote_if_needed(text));
    note_change();
    if (recorder)
      recorder->update_parameters(
        "# The model changed during the run. These are its values from t = " +
        exact_text(clock().time) + " on.\n");
  }

  void
  Run::note_change()
  {
    is_saved = is_steady = false;
    last_summary         = nullptr;
    if (!row.empty())
      row = statistics_row();
  }

  void
  Run::replace_q(const DofValues &q)
  {
    if (flow().form.has(Wall::clamped))
      throw InputError("q does not determine u where a wall is clamped");

    Backend                 &backend = *stepper().solver.backend;
    const OperatorPolynomial l       = flow().equation.l();
    Field l_u = backend.projection_of(moments_of(*stepper().space, q)), u;
    if (flow().forcing.has_lift())
      l_u += stepper().integrator.known_level(1).lift;
    backend.solve(l, {{l_u, u}});

    constexpr double most_relative_residual = 1e-6;
    const auto [residual, norm]             = sum_over_ranks(
      std::array{(backend.apply(l, u) - l_u).squared_norm(), l_u.squared_norm()},
      set_up.comm);
    if (!(std::sqrt(residual) <= most_relative_residual * std::sqrt(norm)))
      throw InputError("no u has this q, since A is singular on this mesh");
    replace_u(backend.coefficients_of(u));
  }
} // namespace savdg::internal
