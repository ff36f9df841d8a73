#include <savdg/base/parallel/collective.h>
#include <savdg/simulation/reports/finer_run.h>
#include <savdg/time/history/dense_output.h>

namespace savdg::internal
{
  namespace
  {
    /** A mesh of its own with the cells of @p space, though maybe in another order. */
    Mesh
    same_mesh(const Description &main, const Space &space)
    {
      const CellDirectory cells(owned_cells(space.mesh),
                                Eigen::MatrixXd::Zero(1, space.n_owned_cells),
                                main.comm);
      Mesh                mesh = main.settings.make_mesh(main.comm);
      for (std::size_t n_before = 0;
           n_before < count_cells(mesh) && count_cells(mesh) < space.n_cells;)
        {
          n_before = count_cells(mesh);
          const Eigen::ArrayXi changes =
            1 - cells.look_up(owned_cells(mesh)).is_known.cast<int>();
          refine_and_coarsen(mesh, {changes.begin(), changes.end()});
        }
      return mesh;
    }
  } // namespace

  FinerRun::FinerRun(const Kind                        kind,
                     const Description                &problem,
                     const Space                      &space,
                     const std::vector<SpaceFunction> &initial)
    : kind(kind)
    , flow(problem.flow)
  {
    Element element = space.element;
    if (kind == Kind::in_space)
      {
        element.degree = std::min(element.degree + 2, Element::highest_degree);

        // Spurious modes are an error too, so this run must be free of them.
        for (Form &form : flow.forms)
          form.penalty = std::max(1., form.penalty);
        flow.solver.method.reset();
        flow.solver.formulation = Formulation::hybrid;
      }
    else
      flow.time.damped_steps *= 2;

    stepper =
      std::make_unique<Stepper>(flow, make_space(same_mesh(problem, space), element));
    stepper->start(data_on(*stepper->space, initial));

    // The main run's steps must pass as long as the two runs are alike.
    flow.time.tolerance *= kind == Kind::in_space ? 4 : 1;
    control.emplace(flow, Clock(), StepControl::Memory());
  }

  void
  FinerRun::follow(const Step &step)
  {
    run_until(HUGE_VAL);
    steps.assign(kind == Kind::in_space ? 1 : 2, step);
    if (kind == Kind::in_time)
      {
        steps[0].size = steps[1].size = step.size / 2;
        steps[0].end_time -= step.size / 2;
      }
  }

  void
  FinerRun::follow(const Flow &main)
  {
    flow.time.end_time = main.time.end_time;
    stepper->follow_splitting(std::exchange(flow.splitting, main.splitting));
  }

  void
  FinerRun::follow(const MeshChange &change, const double next_step)
  {
    run_until(HUGE_VAL);
    const Mesh          mesh = stepper->space->mesh;
    const CellDirectory directory(
      change.cells,
      Eigen::RowVectorXi::Map(change.changes.data(),
                              static_cast<Eigen::Index>(change.changes.size()))
        .cast<double>(),
      stepper->space->comm);
    const Eigen::RowVectorXi own =
      directory.look_up(owned_cells(mesh)).entries.cast<int>();
    carry_to_changed_mesh(
      stepper, kind == Kind::in_time ? next_step / 2 : next_step, [&] {
        refine_and_coarsen(mesh, {own.begin(), own.end()});
      });
  }

  void
  FinerRun::run_until(const double t)
  {
    const Clock &clock = stepper->history.clock;
    while (!steps.empty() && !clock.has_reached(t))
      {
        control->follow(*stepper, steps.front(), t);
        if (clock.has_reached(steps.front().end_time))
          steps.pop_front();
      }
  }

  Eigen::ArrayXd
  FinerRun::distances(const Element &element, const CellDirectory &u, const double t)
  {
    run_until(t);
    const Space &own_space              = *stepper->space;
    const auto [is_known, coefficients] = u.look_up(owned_cells(own_space.mesh));
    if (max_over_ranks(is_known.all() ? 0 : 1, own_space.comm) > 0)
      throw RunError("its mesh is not that of the main run");

    const std::vector<Mode> own_modes = own_space.element.modes(),
                            modes     = element.modes();
    Eigen::ArrayXd all(flow.n_fields());
    for (Eigen::Index field = 0, row = 0; field < all.size(); ++field)
      {
        DofCoefficients difference = DenseOutput(*stepper, t).u(field);
        for (const Mode &mode : modes)
          own_space.by_cell(difference)
            .row(std::find(own_modes.begin(), own_modes.end(), mode) -
                 own_modes.begin()) -= coefficients.row(row++);
        all[field] = l2_norm(own_space, difference);
      }
    return all;
  }
} // namespace savdg::internal
