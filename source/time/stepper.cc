#include <savdg/base/parallel/collective.h>
#include <savdg/model/varying_potential.h>
#include <savdg/space/nonlinear/potential_range.h>
#include <savdg/time/control/survey.h>
#include <savdg/time/energy/energy_balance.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/stepper.h>

namespace savdg::internal
{
  State
  state_of(const Flow                  &flow,
           std::shared_ptr<const Space> space,
           const Statistics            &statistics,
           std::vector<DofCoefficients> u)
  {
    std::vector<FieldSource> fields;
    for (std::size_t i = 0; i < u.size(); ++i)
      fields.push_back({flow.system.equations[i].name,
                        nullptr,
                        i == 0 ? statistics.u_mean : 0,
                        i == 0 ? statistics.u_l2 : 0,
                        flow.amplitude_among_others(i),
                        std::move(u[i])});
    return state_of(std::move(space), statistics, std::move(fields));
  }

  Stepper::Stepper(const Flow &flow, std::shared_ptr<Space> new_space)
    : flow(flow)
    , space(std::move(new_space))
    , solver(make_backends(*space, flow.forms, flow.system.equations, flow.solver))
    , operators(flow, *space, solver)
    , history(flow, *space)
    , integrator(operators, history)
  {
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      if ((flow.time.tolerance > 0 || flow.time.steady_tolerance > 0) &&
          ForcingScan::is_needed(flow, i))
        forcing_scans.emplace_back(flow, i, operators.splitting.stiffness[i], *space);
  }

  void
  Stepper::take_splitting()
  {
    operators.splitting = flow.splitting;
    operators.splitting.take(flow.system, history.memory.surveys);
  }

  void
  Stepper::survey()
  {
    if (!flow.system.potential)
      return;
    history.memory.surveys = internal::survey(
      flow.system, *space, fields(), history.clock.time, history.memory.surveys);
    operators.splitting.take(flow.system, history.memory.surveys);
  }

  std::size_t
  Stepper::project(const std::vector<InitialData> &data, const double t)
  {
    std::vector<DofMoments>   moments;
    std::vector<CellFunction> functions;
    for (const InitialData &field : data)
      {
        moments.push_back(field.moments_on(*space));
        functions.push_back(field.values);
      }
    try
      {
        operators.project(history[0], moments, t, history.split);
        return 0;
      }
    catch (const InvalidState &)
      {
        if (std::count(functions.begin(), functions.end(), nullptr) > 0)
          throw;
        const PotentialRange range(*space, flow.system, t);
        if (const std::optional<std::string> fault = range.fault_of(functions))
          throw InvalidState(*fault + "; give data within its range");
        std::vector<DofCoefficients> drawn_in(moments.size());
        for (std::size_t i = 0; i < moments.size(); ++i)
          drawn_in[i] = coefficients_of(*space, moments[i]);
        const std::size_t n_cells = range.draw_in(drawn_in);
        for (std::size_t i = 0; i < moments.size(); ++i)
          moments[i] = moments_of(*space, drawn_in[i]);
        operators.project(history[0], moments, t, history.split);
        return n_cells;
      }
  }

  std::size_t
  Stepper::start(const std::vector<InitialData> &all)
  {
    history.split  = {flow.splitting.stabilization, flow.splitting.shift};
    history.clock  = {};
    history.memory = {};
    take_splitting();
    const InitialData &initial  = all[0];
    const Equation    &equation = flow.system.equations[0];
    if (flow.system.potential || initial.moments ||
        as_varying(equation.potential.get()) != nullptr || flow.forcings[0].wetting)
      return replace_u(all);

    // One pass over the function gives its moments, its roughness and the paper's r^2.
    const GuardedPotential potential(*equation.potential);
    const double           square =
      flow.splitting.stabilization[0].constant - equation.quadratic_moved_into_potential;
    Roughness        roughness(space->element);
    long double      own_integral = 0;
    Eigen::VectorXd  phi;
    const DofMoments moments =
      moments_of(*space, [&](const CellPoints &points, Eigen::VectorXd &values) {
        initial.values(points, values);
        roughness.add(points, values);
        phi.resize(values.size());
        potential.values(values.data(), phi.data(), values.size());
        own_integral += points.weights.dot(phi - square / 2 * values.cwiseAbs2());
      });
    const double of_function =
      sum_over_ranks(static_cast<double>(own_integral), space->comm) +
      history.split.shift;
    const std::size_t n_drawn_in = project({{initial.values, moments}}, 0);

    // Any gap between r and its definition scales Phi' for the whole run.
    constexpr double widest_gap    = 0.01;
    const double     of_projection = history[0].potential_energy,
                 surplus           = of_function - of_projection;
    const bool is_smooth = !roughness.is_rough(space->comm) && n_drawn_in == 0 &&
                           std::abs(surplus) < widest_gap * of_projection;
    history.begin_at_trial_level(is_smooth ? surplus : 0);
    return n_drawn_in;
  }

  std::size_t
  Stepper::replace_u(const std::vector<InitialData> &data)
  {
    const std::size_t n_drawn_in   = project(data, history.clock.time);
    history.memory.restart_step    = history.clock.step;
    history.memory.has_varied_step = false;
    history.begin_at_trial_level();
    history.memory.surveys.clear();
    survey();
    return n_drawn_in;
  }

  InitialData
  Stepper::present_data(const std::size_t field) const
  {
    const DofCoefficients present = u(field);
    return {[&on = *space,
             present,
             shapes = ShapeTable(space->element, space->element.nonlinear_rule())](
              const CellPoints &points, Eigen::VectorXd &values) {
              values = shapes.to_points(on.on_cell(present, points.cell));
            },
            moments_of(*space, present)};
  }

  StoredHistory
  Stepper::stored() const
  {
    StoredHistory all{history.clock, {}, history.memory};
    for (unsigned int age = 1; age <= history.length(); ++age)
      {
        const Level          &one   = history[age];
        StoredHistory::Entry &entry = all.levels.emplace_back(
          StoredHistory::Entry{fields(age), one.r_ratio(), one.step_size});
        for (const FieldState &field : one.fields)
          entry.means.push_back(field.mass / space->measure);
      }
    return all;
  }

  void
  Stepper::restore(const StoredHistory                        &stored,
                   const std::vector<std::vector<DofMoments>> &moments)
  {
    Assert(!stored.levels.empty(), dealii::ExcInternalError());
    Assert(moments.empty() || moments.size() == stored.levels.size(),
           dealii::ExcInternalError());
    history.clock  = stored.clock;
    history.memory = stored.memory;
    history.split  = {flow.splitting.stabilization,
                      flow.splitting.shift + stored.memory.added_shift};
    take_splitting();

    // If fewer levels were stored than the scheme keeps, the oldest stands in for the
    // others.
    const auto index_of = [&](const unsigned int age) {
      return std::min<std::size_t>(age, stored.levels.size()) - 1;
    };
    double time = stored.clock.time;
    for (unsigned int age = 1; age <= history.length(); ++age)
      {
        const StoredHistory::Entry &entry = stored.levels[index_of(age)];
        history[age].step_size = age < stored.levels.size() ? entry.step_size : 0;
        std::vector<DofMoments> own;
        for (std::size_t i = 0; moments.empty() && i < entry.u.size(); ++i)
          own.push_back(moments_of(*space, entry.u[i]));
        operators.project(history[age],
                          moments.empty() ? own : moments[index_of(age)],
                          std::max(0., time),
                          history.split,
                          entry.means);
        time -= history[age].step_size;
      }
    history.keep_room_for_r(0, flow.splitting.stabilization);
    for (unsigned int age = 1; age <= history.length(); ++age)
      {
        history[age].r =
          stored.levels[index_of(age)].r_ratio * std::sqrt(history[age].potential_energy);
        history[age].modified_energy = history[age].energy();
      }

    // The present level is the new one of the last step.
    const Levels    v{{&history[1], &history[2]}};
    const EnergySum energy = integrator.uses_own_energy(history.memory) ?
                               scheme_of(flow.time.scheme).law({1}).after :
                               EnergySum{{1, level(0)}};
    v[0].modified_energy   = energy_of(operators, v, energy, history.split.stabilization);
    if (history.memory.surveys.empty())
      survey();
  }

  DofCoefficients
  Stepper::u_with_q(const std::size_t field, const DofCoefficients &q)
  {
    if (const std::optional<std::string> wall = flow.forms[field].wall_with_term_of_l())
      throw InputError("q does not determine u where a wall is " + *wall);

    Backend                 &backend = *solver.by_field[field];
    const OperatorPolynomial l       = flow.system.equations[field].l();
    Field                    l_u     = backend.projection_of(moments_of(*space, q)), u;
    if (flow.forcings[field].has_lift())
      l_u += history[1].fields[field].lift;
    operators.fields[field].resolvent.inverse(l).solve({{l_u, u}});

    constexpr double most_relative_residual = 1e-6;
    const auto [residual, norm]             = sum_over_ranks(
      std::array{(backend.apply(l, u) - l_u).squared_norm(), l_u.squared_norm()},
      space->comm);
    if (!(std::sqrt(residual) <= most_relative_residual * std::sqrt(norm)))
      throw InputError("no u has this q, since A is singular on this mesh");
    return backend.coefficients_of(u);
  }

  DofCoefficients
  Stepper::u(const std::size_t field) const
  {
    return solver.first().dof_map()->to_dofs(*history[1].fields[field].cells);
  }

  std::vector<DofCoefficients>
  Stepper::fields(const unsigned int age) const
  {
    std::vector<DofCoefficients> all;
    for (const FieldState &field : history[age].fields)
      all.push_back(solver.first().dof_map()->to_dofs(*field.cells));
    return all;
  }

  State
  Stepper::state(const unsigned int age) const
  {
    std::vector<FieldSource> all;
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      {
        const FieldState &field = history[age].fields[i];
        all.push_back({flow.system.equations[i].name,
                       [map = solver.first().dof_map(), cells = field.cells] {
                         return map->to_dofs(*cells);
                       },
                       field.u_integral / space->measure,
                       std::sqrt(field.u_squared),
                       flow.amplitude_among_others(i)});
      }
    return state_of(space, history.report(age), std::move(all));
  }

} // namespace savdg::internal
