#include <savdg/base/collective.h>
#include <savdg/base/memory.h>
#include <savdg/simulation/set_up.h>
#include <savdg/simulation/stored_state.h>
#include <savdg/space/extent.h>

namespace savdg::internal
{
  namespace
  {
    constexpr double most_steps = 1e12;

    Forcing
    forcing_of(const Settings &settings)
    {
      Forcing forcing;
      if (const auto &source = settings.model.source)
        forcing = {[&source](const double t) { return at_time(*source, t); },
                   source->uses('t')};
      return forcing;
    }
  } // namespace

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
        check_functions();
      }
    catch (const ParameterError &error)
      {
        throw settings.parameters.locate(error);
      }

    for (const std::string &warning : settings.warnings)
      guards.warn(warning);
    const Eigen::VectorXd widths = cell_widths(*stepper->space);
    guards.check_resolution(settings.element,
                            max_over_ranks(widths.lpNorm<Eigen::Infinity>(), comm));
  }

  void
  SetUp::check_before_meshing()
  {
    flow = {settings.model.kinds.chosen().model(),
            settings.penalty,
            forcing_of(settings),
            settings.time,
            settings.solver,
            {}};
    if (settings.time.end_time > most_steps * settings.time.step_size)
      throw ParameterError("Time stepping/Step size",
                           "is too small for End time: the limit is " +
                             rounded_text(most_steps) + " steps");

    blaming("Output/Directory", [&] {
      on_first_rank(comm, [&] { check_writable(settings.output.directory); });
    });

    const unsigned int dim  = settings.element.dim;
    const MeshPlan     plan = settings.domain.shapes.chosen().plan(settings.domain, dim);
    choose_method(settings.solver,
                  {settings.element,
                   plan.coarse_cells * std::exp2(dim * plan.refinements),
                   plan.is_lattice},
                  available_memory(comm));
  }

  void
  SetUp::start()
  {
    make_stepper(make_space(settings.make_mesh(comm), settings.element));
    const unsigned int level = settings.domain.shapes.chosen()
                                 .plan(settings.domain, settings.element.dim)
                                 .refinements;
    const SpaceFunction initial =
      make_initial_condition(settings.initial, *stepper->space, level);
    try
      {
        stepper->integrator.start(initial(*stepper->space));
      }
    catch (const RunError &error)
      {
        throw ParameterError("Initial condition/Expression",
                             std::string("at the start, ") + error.what());
      }
  }

  void
  SetUp::resume()
  {
    resumed                      = find_checkpoint(settings.output.directory, comm);
    const Checkpoint &checkpoint = resumed->checkpoint;
    check_resumable(checkpoint, settings, comm);
    make_stepper(stored_space(checkpoint, settings, comm));
    stepper->integrator.restore(stored_history(checkpoint, *stepper->space));

    if (resumed->damage)
      guards.warn(*resumed->damage + "; going on from the one before");
    guards.restore(checkpoint.header.notes.at("warnings"));
  }

  void
  SetUp::make_stepper(std::unique_ptr<Space> space)
  {
    flow.splitting = choose_splitting(settings.time, flow.model, space->measure);
    if (const auto &source = settings.model.source)
      for (const double fraction : {0., 0.5, 1.})
        if (fraction == 0 || source->uses('t'))
          blaming("Model/Source", [&] {
            check_finite(*space, *source, fraction * settings.time.end_time);
          });
    stepper = std::make_unique<Stepper>(flow, std::move(space));
  }

  void
  SetUp::check_functions()
  {
    const Space &space = *stepper->space;
    if (const auto &exact = settings.model.exact_solution)
      blaming("Model/Exact solution", [&] {
        errors_of(
          space, stepper->integrator.u(), at_time(*exact, settings.time.end_time));
      });

    for (const auto &[path, function] :
         {std::pair{"Model/Source", settings.model.source},
          {"Model/Exact solution", settings.model.exact_solution},
          {"Initial condition/Expression", settings.initial.expression}})
      for (const char absent : std::string("xyz").substr(space.space_dimension))
        if (function && function->uses(absent))
          guards.warn(std::string(path) + " uses " + absent +
                      ", which is 0 in this Dimension");
  }
} // namespace savdg::internal
