// How the integrator's levels come about, and what can be read from them.

#include <savdg/base/collective.h>
#include <savdg/model/analysis.h>
#include <savdg/space/potential_range.h>
#include <savdg/space/shape_table.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/sav_integrator.h>

namespace savdg::internal
{
  SavIntegrator::SavIntegrator(const Flow &flow, const Space &space, Backend &backend)
    : flow(flow)
    , space(space)
    , backend(backend)
    , scheme(scheme_of(flow.time.scheme))
    , stage_solver(flow, space, backend)
    , levels(1 + flow.time.history_length())
  {
  }

  std::size_t
  SavIntegrator::project(const InitialData &data, const double t)
  {
    const DofValues moments = data.moments_on(space);
    try
      {
        stage_solver.set(levels[0], moments, t);
        return 0;
      }
    catch (const InvalidState &)
      {
        if (!data.values)
          throw;
        const PotentialRange range(space, *flow.equation.potential, t);
        if (const std::optional<std::string> fault = range.fault_of(data.values))
          throw InvalidState(*fault + "; give data within its range");
        DofValues         u       = coefficients_of(space, moments);
        const std::size_t n_cells = range.draw_in(u);
        stage_solver.set(levels[0], moments_of(space, u), t);
        return n_cells;
      }
  }

  std::size_t
  SavIntegrator::start(const InitialData &initial)
  {
    stage_solver.set_stabilization(flow.splitting.stabilization);
    stage_solver.shift = flow.splitting.shift;
    now                = {};
    remembered         = {};
    if (initial.moments || as_varying(flow.equation.potential.get()) != nullptr ||
        flow.forcing.wetting)
      return replace_u(initial);

    // One pass over the function gives its moments, its roughness and the paper's r^2.
    const GuardedPotential potential(*flow.equation.potential);
    const double           square = flow.splitting.stabilization - flow.equation.square;
    Roughness              roughness(space.element);
    long double            own_integral = 0;
    Eigen::VectorXd        phi;
    const DofValues        moments =
      moments_of(space, [&](const CellPoints &points, Eigen::VectorXd &values) {
        initial.values(points, values);
        roughness.add(points, values);
        phi.resize(values.size());
        potential.values(values.data(), phi.data(), values.size());
        own_integral += points.weights.dot(phi - square / 2 * values.cwiseAbs2());
      });
    const double of_function =
      sum_over_ranks(static_cast<double>(own_integral), space.comm) + shift();
    const std::size_t n_drawn_in = project({initial.values, moments}, 0);

    // Any gap between r and its definition scales Phi' for the whole run.
    constexpr double widest_gap = 0.01;
    const double     surplus    = of_function - levels[0].potential_energy;
    const bool       is_smooth  = !roughness.is_rough(space.comm) && n_drawn_in == 0 &&
                           std::abs(surplus) < widest_gap * levels[0].potential_energy;
    forget_history(is_smooth ? surplus : 0);
    return n_drawn_in;
  }

  std::size_t
  SavIntegrator::replace_u(const InitialData &data)
  {
    const std::size_t n_drawn_in = project(data, now.time);
    remembered = {now.step, false, remembered.n_redone, remembered.added_shift};
    forget_history();
    return n_drawn_in;
  }

  void
  SavIntegrator::raise_shift_for(const double integral)
  {
    const double room   = std::max(flow.splitting.energy_scale, 2 * std::abs(integral)),
                 amount = room - (integral + shift());
    Assert(amount > 0, dealii::ExcInternalError());
    for (Level &one : levels)
      one.add_shift(amount);
    remembered.added_shift += amount;
    stage_solver.shift = flow.splitting.shift + remembered.added_shift;
  }

  void
  SavIntegrator::keep_room_for_r(const double share, const double stabilization)
  {
    const double further = std::max(0., stabilization - stage_solver.stabilization());
    for (unsigned int age = 1; age <= history_length(); ++age)
      if (const double room =
            levels[age].potential_energy - further / 2 * levels[age].u_squared;
          room <= share * std::abs(room - shift()))
        raise_shift_for(room - shift());
  }

  void
  SavIntegrator::forget_history(const double surplus)
  {
    if (levels[0].potential_energy <= 0)
      raise_shift_for(levels[0].potential_energy - shift());
    defect                    = 0;
    levels[0].r               = std::sqrt(levels[0].potential_energy + surplus);
    levels[0].step_size       = now.step_size;
    levels[0].modified_energy = levels[0].energy();
    std::swap(levels[0], levels[1]);
    for (Level &other : levels)
      if (&other != &levels[1])
        {
          resize_on_large_pages(other.u.entries, levels[1].u.size());
          other            = levels[1];
          CellField &cells = other.own_cells();
          resize_on_large_pages(cells.entries, levels[1].cells->size());
          cells = *levels[1].cells;
        }
  }

  void
  SavIntegrator::restore(const History &history)
  {
    Assert(!history.levels.empty(), dealii::ExcInternalError());
    now        = history.clock;
    remembered = history.memory;

    stage_solver.set_stabilization(flow.splitting.stabilization);
    stage_solver.shift = flow.splitting.shift + remembered.added_shift;

    const auto entry_of = [&](const unsigned int age) -> const History::Entry & {
      return history.levels[std::min<std::size_t>(age, history.levels.size()) - 1];
    };
    double time = now.time;
    for (unsigned int age = 1; age <= history_length(); ++age)
      {
        Level &level    = levels[age];
        level.step_size = age < history.levels.size() ? entry_of(age).step_size : 0;
        stage_solver.set(
          level, entry_of(age).moments, std::max(0., time), entry_of(age).mean);
        time -= level.step_size;
      }
    keep_room_for_r(0, flow.splitting.stabilization);
    for (unsigned int age = 1; age <= history_length(); ++age)
      levels[age].r = entry_of(age).r_ratio * std::sqrt(levels[age].potential_energy);

    // The present level is the new one of the last step.
    Levels v = all_levels();
    v.by_age.erase(v.by_age.begin());
    v[0].modified_energy =
      uses_own_energy(remembered) ?
        stage_solver.balance.energies(v, {scheme.law({1}).after})[0] :
        v[0].energy();
  }

  History
  SavIntegrator::history() const
  {
    History all{now, {}, remembered};
    for (unsigned int age = 1; age <= history_length(); ++age)
      all.levels.push_back(
        {moments_of(space, u(age)), levels[age].r_ratio(), levels[age].step_size});
    return all;
  }

  void
  SavIntegrator::restart()
  {
    remembered.restart_step = now.step;
  }

  Statistics
  SavIntegrator::report() const
  {
    const Level &current = levels[1];
    Statistics   report{now.step, now.time, now.step_size};
    report.free_energy = current.quadratic_energy + (current.potential_energy - shift());
    report.modified_energy = current.modified_energy - shift();
    report.r               = current.r;
    report.r_ratio         = current.r_ratio();
    report.energy_residual =
      defect == 0 ?
        0 :
        std::abs(defect) / std::max(current.modified_energy, levels[2].modified_energy);
    report.u_mean = current.u_integral / space.measure;
    report.u_l2   = std::sqrt(current.u_squared);
    return report;
  }

  DofValues
  SavIntegrator::u(const unsigned int age) const
  {
    return backend.dof_map()->to_dofs(*known_level(age).cells);
  }

  std::array<DofValues, 2>
  SavIntegrator::u_and_q_at(const double t) const
  {
    Levels              v{{nullptr}};
    std::vector<double> times;
    for (unsigned int age = 1;
         age <= (t < now.time ? std::min(last_order + 1, history_length()) : 1);
         ++age)
      {
        times.push_back(age == 1 ? 0 : times.back() - levels[age - 1].step_size);
        v.by_age.push_back(const_cast<Level *>(&levels[age]));
      }
    const Mix mix = Interpolation(times, 1, t - now.time).value;

    Field              work;
    Field              q;
    const Field       &u = v.combine(mix, &Level::u, work);
    const Eigen::Index n = u.size();
    backend.apply_l(u, flow.equation.l().center(), q);
    if (flow.forcing.has_lift())
      q -= v.combine(mix, &Level::lift, work);
    q.entries.conservativeResize(n);
    CellField cells;
    sum_up(v.cells_of(mix), cells);
    return {backend.dof_map()->to_dofs(cells), backend.coefficients_of(q)};
  }

  double
  SavIntegrator::scale(const unsigned int age) const
  {
    // The floor stands above the rounding of a uniform state.
    const Level &one = levels[age];
    return std::sqrt(std::max(one.u_squared - one.mass * one.mass / space.measure,
                              1e-12 * one.u_squared));
  }

  double
  SavIntegrator::curvature_met() const
  {
    const DofValues  present = u();
    const ShapeTable shapes(space.element, space.element.potential_rule());
    double           least = HUGE_VAL, greatest = -HUGE_VAL;
    for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
      {
        const Eigen::VectorXd values = shapes.to_points(space.on_cell(present, cell));
        least                        = std::min(least, values.minCoeff());
        greatest                     = std::max(greatest, values.maxCoeff());
      }
    least    = -max_over_ranks(-least, space.comm);
    greatest = max_over_ranks(greatest, space.comm);

    double found = 0;
    for (const auto &phi : flow.equation.samples)
      for (const double extreme : {least, greatest})
        found =
          std::fmax(found, curvature(*phi, extreme, 1e-7 * std::max(greatest, -least)));

    // Cap S so that moving S u^2/2 out of the potential removes at most half of r^2.
    return std::min(found,
                    flow.splitting.stabilization +
                      levels[1].potential_energy / levels[1].u_squared);
  }

  double
  SavIntegrator::rate_of_change() const
  {
    return std::sqrt(
             sum_over_ranks((levels[1].u - levels[2].u).squared_norm(), space.comm)) /
           now.step_size;
  }

  double
  SavIntegrator::relative_change() const
  {
    const auto largest = [&](const auto &cells) {
      return max_over_ranks(cells.entries.template lpNorm<Eigen::Infinity>(), space.comm);
    };
    const double change = largest(*levels[1].cells - *levels[2].cells);
    return change > 0 ? change / largest(*levels[1].cells) : 0;
  }

  std::array<double, 2>
  SavIntegrator::forcing_signature() const
  {
    if (!flow.forcing.is_active())
      return {};
    const Level &current = levels[1];
    return sum_over_ranks(
      std::array{current.force.squared_norm(), current.force.dot(current.u)}, space.comm);
  }
} // namespace savdg::internal
