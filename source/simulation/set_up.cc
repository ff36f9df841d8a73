#include <savdg/base/collective.h>
#include <savdg/base/memory.h>
#include <savdg/model/analysis.h>
#include <savdg/simulation/set_up.h>
#include <savdg/simulation/stored_state.h>
#include <savdg/simulation/typed_functions.h>
#include <savdg/space/extent.h>

namespace savdg::internal
{
  // These names are part of the format of checkpoints. One that is absent keeps its
  // default.
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(
    StepControl::Memory, step_size, wait, largest_norm, n_rejected, n_forced)
  NLOHMANN_DEFINE_TYPE_NON_INTRUSIVE_WITH_DEFAULT(Adaptation::Memory,
                                                  change,
                                                  n_adaptations,
                                                  was_capped)

  SetUp::SetUp(const Job &job, MPI_Comm comm)
    : comm(comm)
    , console(comm)
    , settings(job, comm)
    , guards(flow, console)
  {
    try
      {
        check_before_meshing();
        job.resume ? resume() : start();
      }
    catch (const ParameterError &error)
      {
        throw settings.parameters.locate(error);
      }

    for (const auto &warnings :
         {settings.warnings, absent_coordinates(settings, *stepper->space)})
      for (const std::string &warning : warnings)
        guards.warn(warning);
    check_resolution();
    if (!settings.solver.method && stepper->solver.method == Method::cg)
      guards.warn(
        "direct is not built in or does not fit into memory, which leaves the slow cg; "
        "Interior penalty = 1 "
        "would change the discretization a little, and let multigrid solve this");
  }

  void
  SetUp::check_before_meshing()
  {
    flow = {settings.model.kinds.chosen().model(),
            settings.penalty,
            forcing_of(settings.model),
            settings.time,
            settings.solver,
            {}};
    blaming("Model/Name", [&] { check_model(flow.model); });
    if (flow.time.tolerance > 0 && !flow.solver.stored_factorizations)
      flow.solver.stored_factorizations = 6;
    control.emplace(flow.time, Clock(), StepControl::Memory());

    constexpr double most_snapshots = 1e6;
    if (const double interval = settings.output.interval.value_or(0);
        flow.time.tolerance > 0 && interval > 0 &&
        flow.time.end_time > most_snapshots * interval)
      throw ParameterError("Output/Interval",
                           "is too short for End time: the limit is " +
                             rounded_text(most_snapshots) + " snapshots");
    blaming("Output/Directory", [&] {
      on_first_rank(comm, [&] { check_writable(settings.output.directory); });
    });

    const unsigned int dim  = settings.element.dim;
    const MeshPlan     plan = settings.domain.plan(dim, settings.element.degree, comm);
    choose_method(settings.solver,
                  {settings.element,
                   plan.coarse_cells * std::exp2(dim * plan.refinements),
                   plan.is_lattice,
                   flow.penalty,
                   plan.is_lattice ? "Domain/Cells" : "Domain/Refinements"},
                  available_memory(comm));
    adaptation.emplace(settings.refinement, flow, plan.refinements);
  }

  void
  SetUp::start()
  {
    std::unique_ptr<Space> space = make_space(settings.make_mesh(comm), settings.element);
    const SpaceFunction    initial =
      make_initial_condition(settings.initial, *space, adaptation->first_level);
    adaptation->resolve(space, initial);
    first_measure = space->measure;
    make_stepper(std::move(space));
    try
      {
        stepper->integrator.start(initial(*stepper->space));
      }
    catch (const RunError &error)
      {
        throw ParameterError(function_parameter(settings.initial),
                             std::string("at the start, ") + error.what());
      }
  }

  void
  SetUp::resume()
  {
    resumed                      = find_checkpoint(settings.output.directory, comm);
    const Checkpoint &checkpoint = resumed->checkpoint;
    check_resumable(checkpoint, settings, comm);

    const nlohmann::json &stored = checkpoint.header.notes;
    first_measure = stored.value("first_measure", checkpoint.header.measure);
    make_stepper(stored_space(checkpoint, settings, comm));
    stepper->integrator.restore(stored_history(checkpoint, *stepper->space));
    control.emplace(flow.time,
                    checkpoint.header.clock,
                    stored.at("step_control").get<StepControl::Memory>());
    adaptation->memory = stored.at("adaptation");
    if (resumed->damage)
      guards.warn(*resumed->damage + "; going on from the one before");
    guards.restore(stored.at("warnings"));
  }

  nlohmann::json
  SetUp::notes() const
  {
    return {{"step_control", control->memory},
            {"adaptation", adaptation->memory},
            {"first_measure", first_measure},
            {"warnings", guards.notes()}};
  }

  void
  SetUp::make_stepper(std::unique_ptr<Space> space)
  {
    flow.splitting = choose_splitting(settings.time, flow.model, first_measure);
    check_functions(settings, *space);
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
    guards.check_resolution(
      settings.element, max_over_ranks(finest_widths.lpNorm<Eigen::Infinity>(), comm));
  }
} // namespace savdg::internal
