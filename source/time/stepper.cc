#include <savdg/base/parallel/collective.h>
#include <savdg/space/nonlinear/potential_range.h>
#include <savdg/time/energy/energy_balance.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/stepper.h>

namespace savdg::internal
{
  Stepper::Stepper(const Flow &flow, std::shared_ptr<Space> new_space)
    : flow(flow)
    , space(std::move(new_space))
    , solver(make_backend(*space, flow.form, flow.equation, flow.solver))
    , operators(flow, *space, *solver.backend)
    , history(flow, *space)
    , integrator(operators, history)
  {
    if (((flow.forcing.is_active() && flow.forcing.depends_on_time) ||
         flow.energy_changes()) &&
        (flow.time.tolerance > 0 || flow.time.steady_tolerance > 0))
      forcing_scan.emplace(flow, *space);
  }

  std::size_t
  Stepper::project(const InitialData &data, const double t)
  {
    const DofMoments moments = data.moments_on(*space);
    try
      {
        operators.project(history[0], moments, t, history.split);
        return 0;
      }
    catch (const InvalidState &)
      {
        if (!data.values)
          throw;
        const PotentialRange range(*space, *flow.equation.potential, t);
        if (const std::optional<std::string> fault = range.fault_of(data.values))
          throw InvalidState(*fault + "; give data within its range");
        DofCoefficients   drawn_in = coefficients_of(*space, moments);
        const std::size_t n_cells  = range.draw_in(drawn_in);
        operators.project(history[0], moments_of(*space, drawn_in), t, history.split);
        return n_cells;
      }
  }

  std::size_t
  Stepper::start(const InitialData &initial)
  {
    history.split  = {flow.splitting.stabilization, flow.splitting.shift};
    history.clock  = {};
    history.memory = {};
    if (initial.moments || as_varying(flow.equation.potential.get()) != nullptr ||
        flow.forcing.wetting)
      return replace_u(initial);

    // One pass over the function gives its moments, its roughness and the paper's r^2.
    const GuardedPotential potential(*flow.equation.potential);
    const double           square =
      flow.splitting.stabilization - flow.equation.quadratic_moved_into_potential;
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
    const std::size_t n_drawn_in = project({initial.values, moments}, 0);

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
  Stepper::replace_u(const InitialData &data)
  {
    const std::size_t n_drawn_in   = project(data, history.clock.time);
    history.memory.restart_step    = history.clock.step;
    history.memory.has_varied_step = false;
    history.begin_at_trial_level();
    return n_drawn_in;
  }

  StoredHistory
  Stepper::stored() const
  {
    StoredHistory all{history.clock, {}, history.memory};
    for (unsigned int age = 1; age <= history.length(); ++age)
      {
        const Level &one = history[age];
        all.levels.push_back(
          {u(age), one.r_ratio(), one.step_size, one.fields[0].mass / space->measure});
      }
    return all;
  }

  void
  Stepper::restore(const StoredHistory &stored, const std::vector<DofMoments> &moments)
  {
    Assert(!stored.levels.empty(), dealii::ExcInternalError());
    Assert(moments.empty() || moments.size() == stored.levels.size(),
           dealii::ExcInternalError());
    history.clock  = stored.clock;
    history.memory = stored.memory;
    history.split  = {flow.splitting.stabilization,
                      flow.splitting.shift + stored.memory.added_shift};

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
        operators.project(history[age],
                          moments.empty() ? moments_of(*space, entry.u) :
                                            moments[index_of(age)],
                          std::max(0., time),
                          history.split,
                          entry.mean);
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
  }

  DofCoefficients
  Stepper::u_with_q(const DofCoefficients &q)
  {
    if (const std::optional<std::string> wall = flow.form.wall_with_term_of_l())
      throw InputError("q does not determine u where a wall is " + *wall);

    Backend                 &backend = *solver.backend;
    const OperatorPolynomial l       = flow.equation.l();
    Field                    l_u     = backend.projection_of(moments_of(*space, q)), u;
    if (flow.forcing.has_lift())
      l_u += history[1].fields[0].lift;
    operators.fields[0].resolvent.inverse(l).solve({{l_u, u}});

    constexpr double most_relative_residual = 1e-6;
    const auto [residual, norm]             = sum_over_ranks(
      std::array{(backend.apply(l, u) - l_u).squared_norm(), l_u.squared_norm()},
      space->comm);
    if (!(std::sqrt(residual) <= most_relative_residual * std::sqrt(norm)))
      throw InputError("no u has this q, since A is singular on this mesh");
    return backend.coefficients_of(u);
  }

  DofCoefficients
  Stepper::u(const unsigned int age) const
  {
    return solver.backend->dof_map()->to_dofs(*history[age].fields[0].cells);
  }

  State
  Stepper::state(const unsigned int age) const
  {
    return state_of(
      space,
      history.report(age),
      [map = solver.backend->dof_map(), cells = history[age].fields[0].cells] {
        return map->to_dofs(*cells);
      });
  }
} // namespace savdg::internal
