#include <savdg/adapt/adaptation.h>
#include <savdg/adapt/transfer.h>
#include <savdg/base/memory.h>
#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>

namespace savdg::internal
{
  namespace
  {
    /** A front changes u by this share of its amplitude in a small part of its width. */
    constexpr double change_between_looks = 0.05;

    /** A few cells less would not repay the cost of a new mesh. */
    constexpr double share_worth_merging = 0.2;

  } // namespace

  double
  carry_to_changed_mesh(std::unique_ptr<Stepper>    &stepper,
                        const double                 next_step,
                        const std::function<void()> &change_mesh)
  {
    const Flow   &flow          = stepper->flow;
    const double  energy_before = stepper->history.report().modified_energy;
    StoredHistory stored        = stepper->stored();
    std::vector<DofCoefficients> functions;
    for (StoredHistory::Entry &entry : stored.levels)
      std::move(entry.u.begin(), entry.u.end(), std::back_inserter(functions));
    const Transfer transfer(*stepper->space, std::exchange(functions, {}));
    const Effort   effort  = stepper->solver.effort();
    const Mesh     mesh    = stepper->space->mesh;
    const Element  element = stepper->space->element;

    const auto move_to_present_mesh = [&] {
      auto successor = std::make_unique<Stepper>(flow, make_space(mesh, element));
      successor->solver.first().effort = effort;
      std::vector<std::vector<DofMoments>> by_level;
      for (DofMoments &moments : transfer.moments_on(*successor->space))
        (by_level.empty() || by_level.back().size() == flow.n_fields() ?
           by_level.emplace_back() :
           by_level.back())
          .push_back(std::move(moments));
      successor->restore(stored, by_level);
      stepper = std::move(successor);
    };

    // The old back end goes first, or the two would have to fit into memory together.
    std::shared_ptr<Space> old_space = stepper->space;
    stepper.reset();
    retire(std::move(old_space));
    change_mesh();
    try
      {
        move_to_present_mesh();
        stepper->integrator.damp_stiff_modes(next_step);
      }
    catch (const std::runtime_error &error)
      {
        if (!is_on_all_ranks(error))
          throw;
        stepper.reset();
        transfer.undo_change(mesh);
        move_to_present_mesh();
        throw RunError(std::string("on the new mesh, ") + error.what());
      }
    return stepper->history.report().modified_energy - energy_before;
  }

  Adaptation::Adaptation(const RefinementSettings &settings,
                         const Flow               &flow,
                         const unsigned int        first_level)
    : first_level(first_level)
    , settings(settings)
    , flow(flow)
  {
    constexpr unsigned int deepest_level = 18; // of p4est in 3D
    if (is_on() && first_level + settings.maximum_level > deepest_level)
      throw ParameterError(
        "Mesh refinement/Maximum level",
        "can be " + std::to_string(deepest_level - std::min(first_level, deepest_level)) +
          " at most on this mesh");
    if (is_on() && flow.solver.method == Method::transform)
      throw ParameterError("Solver/Method",
                           "transform needs a box of equal cells, but Maximum level is "
                           "above 0; use auto");
  }

  std::optional<std::vector<int>>
  Adaptation::refinement_for(const std::shared_ptr<Space>     &space,
                             const std::vector<SpaceFunction> &data,
                             const unsigned int                pass)
  {
    // A finer mesh can show features that the coarser one missed, so allow extra passes.
    if (pass >= settings.maximum_level * (settings.marking == Marking::threshold ? 2 : 1))
      return std::nullopt;
    std::vector<DofCoefficients> u;
    for (const InitialData &field : data_on(*space, data))
      u.push_back(coefficients_of(*space, field.moments_on(*space)));
    Marks marks = marks_for(state_of(flow, space, {}, std::move(u)));
    if (marks.n_refined == 0)
      return std::nullopt;
    std::replace(marks.changes.begin(), marks.changes.end(), -1, 0);
    return marks.changes;
  }

  void
  Adaptation::resolve(std::shared_ptr<Space>           &space,
                      const std::vector<SpaceFunction> &data)
  {
    for (unsigned int pass = 0; const auto changes = refinement_for(space, data, pass);
         ++pass)
      {
        const Mesh    mesh    = space->mesh;
        const Element element = space->element;
        retire(std::move(space));
        refine_and_coarsen(mesh, *changes);
        space = make_space(mesh, element);
      }
  }

  void
  Adaptation::resolve(std::unique_ptr<Stepper>         &stepper,
                      const std::vector<SpaceFunction> &data)
  {
    for (unsigned int pass    = 0;
         const auto   changes = refinement_for(stepper->space, data, pass);
         ++pass)
      carry_to_changed_mesh(
        stepper, stepper->history.clock.step_size, [&, mesh = stepper->space->mesh] {
          refine_and_coarsen(mesh, *changes);
        });
  }

  std::optional<double>
  Adaptation::adapt_if_due(std::unique_ptr<Stepper> &stepper, const double next_step)
  {
    const Clock clock = stepper->history.clock;
    last_change.reset();
    if (is_on())
      count_work(*stepper);
    if (!is_on() || settings.interval == 0U || clock.step == 0)
      return std::nullopt;

    // An indicator may depend on t alone, so even a field at rest gets a look now and
    // then.
    constexpr double most_steps_between_looks = 20;
    constexpr double least_change_of_a_step =
      change_between_looks / (most_steps_between_looks - 0.5); // clear of rounding
    memory.change += std::max(stepper->history.relative_change(), least_change_of_a_step);
    const bool is_scheduled = settings.interval && clock.step % *settings.interval == 0;
    const bool follows_fronts =
      !settings.interval || (settings.band_for(stepper->space->element.degree) > 0 &&
                             settings.marking == Marking::threshold);
    if (!is_scheduled && !(follows_fronts && memory.change >= change_between_looks))
      return std::nullopt;
    memory.change = 0;

    const Marks marks = marks_for(stepper->state());
    const bool  saves_much =
      !settings.interval &&
      marks.n_coarsened >
        share_worth_merging * static_cast<double>(stepper->space->n_cells);
    if (!marks.is_urgent && !saves_much &&
        !(is_scheduled && marks.n_refined + marks.n_coarsened > 0))
      return std::nullopt;

    MeshChange   change{owned_cells(stepper->space->mesh), marks.changes};
    const double energy_change =
      carry_to_changed_mesh(stepper, next_step, [&marks, mesh = stepper->space->mesh] {
        refine_and_coarsen(mesh, marks.changes);
      });
    ++memory.n_adaptations;
    last_change = std::move(change);
    return energy_change;
  }

  void
  Adaptation::count_work(const Stepper &stepper)
  {
    const Space &space = *stepper.space;
    account.unknowns += static_cast<double>(space.n_dofs());
    ++account.n_steps;
    if (std::exchange(counted_space, space.serial) == space.serial)
      return;

    const Eigen::ArrayXd levels     = cell_levels(space, first_level);
    const double         n_children = std::exp2(space.element.dim);
    account.levels                  = std::max<unsigned int>(
      account.levels,
      max_over_ranks(levels.max(0).matrix().lpNorm<Eigen::Infinity>(), space.comm));
    account.uniform_unknowns =
      sum_over_ranks(Eigen::pow(n_children, account.levels - levels).sum(), space.comm) *
      space.dofs_per_cell;
  }

  Eigen::ArrayXd
  Adaptation::indicator(const State &state) const
  {
    const Space   &space = *state.source->space;
    Eigen::ArrayXd result;
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      {
        std::vector<double> values;
        call_user_code(space.comm, [&] {
          values = settings.indicators.chosen().evaluate(state.source->with_field(i));
        });
        const auto own =
          Eigen::ArrayXd::Map(values.data(), static_cast<Eigen::Index>(values.size()));
        if (max_over_ranks(own.size() == space.n_owned_cells && own.allFinite() ? 0 : 1,
                           space.comm) > 0)
          throw ParameterError("Mesh refinement/Indicator",
                               in_quotes(settings.indicators.name()) +
                                 " is not finite on every cell");
        result = i == 0 ? Eigen::ArrayXd(own) : result.max(own);
      }
    return result;
  }

  Marks
  Adaptation::marks_for(const State &state)
  {
    const Space &space = *state.source->space;
    Marks        marks = mark_cells(settings, space, indicator(state), first_level);
    memory.was_capped  = memory.was_capped || marks.is_capped;
    const double cells = static_cast<double>(space.n_cells) +
                         (std::exp2(space.element.dim) - 1) * marks.n_refined;
    LinearProblem next{space.element,
                       cells,
                       false,
                       hardest_of(flow.forms),
                       flow.system.equations,
                       "Mesh refinement/Maximum level",
                       count_replicated_cells(space.mesh)};
    next.n_ranks      = n_ranks(space.comm);
    next.is_cartesian = starts_from_lattice || flow.solver.method == Method::cartesian;
    choose_method(flow.solver, next, available_memory(space.comm));
    return marks;
  }
} // namespace savdg::internal
