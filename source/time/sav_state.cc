#include <savdg/base/collective.h>
#include <savdg/base/text.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/sav_integrator.h>

// How the integrator's levels come about, and what can be read from them.
namespace savdg::internal
{
  SavIntegrator::SavIntegrator(const Flow &flow, const Space &space, Backend &backend)
    : flow(flow)
    , space(space)
    , backend(backend)
    , potential(*flow.model.potential)
    , nonlinear_term(space, backend.layout(), potential, flow.splitting.stabilization)
    , balance(flow.model.kappa, flow.splitting.stabilization, backend, space.comm)
    , loads(flow.forcing, flow.model, space, backend)
  {
  }

  void
  SavIntegrator::start(const CellFunction &initial)
  {
    long double     integral = 0;
    Eigen::VectorXd phi;
    const DofValues moments =
      moments_of(space, [&](const CellPoints &points, Eigen::VectorXd &values) {
        initial(points, values);
        phi.resize(values.size());
        potential.values(values.data(), phi.data(), values.size());
        integral +=
          points.weights.dot(phi - flow.splitting.stabilization / 2 * values.cwiseAbs2());
      });

    now        = {};
    defect     = 0;
    remembered = attempted_memory = {};
    set_level(current, moments, 0);
    current.r = root_of(sum_over_ranks(static_cast<double>(integral), space.comm) +
                        flow.splitting.shift);
    current.modified_energy = current.quadratic_energy + current.r * current.r;
    for (Eigen::VectorXd Level::*member : {&Level::u, &Level::cells})
      resize_on_large_pages(previous.*member, (current.*member).size());
    previous = current;
  }

  void
  SavIntegrator::restore(const History &history)
  {
    now        = history.clock;
    remembered = attempted_memory = history.memory;
    set_level(current, history.current.moments, now.time);
    set_level(previous, history.previous.moments, std::max(0., now.time - now.step_size));
    current.r  = history.current.r_ratio * root_of(current.potential_energy);
    previous.r = history.previous.r_ratio * root_of(previous.potential_energy);
    current.modified_energy = balance.scheme_energy({current, previous, previous},
                                                    has_two_level_energy() ? 0.5 : 0);
  }

  void
  SavIntegrator::set_level(Level &level, const DofValues &moments, const double t)
  {
    level.u = backend.projection_of(moments);
    set_loads(level, t);
    complete(level);
  }

  void
  SavIntegrator::set_loads(Level &level, const double t)
  {
    if (flow.forcing.is_active())
      level.loads = loads.at(t);
  }

  void
  SavIntegrator::complete(Level &level)
  {
    double       own_q_squared = 0, own_u_squared = 0;
    const Field &lift = level.loads.lift;
    backend.keep_image(level.u, level.image);
    backend.with_image(level.u, level.image, [&](const auto &image) {
      for_each_range(level.u.size(), [&](const auto &part) {
        own_q_squared += lift.size() > 0 ? (part(image) - part(lift)).squaredNorm() :
                                           part(image).squaredNorm();
        own_u_squared += part(level.u).squaredNorm();
      });
    });

    backend.expand(level.u, level.cells);
    const NonlinearTerm::Integrals own = nonlinear_term.integrate(level.cells);
    const auto [q_squared, u_squared, potential_integral, u_integral] = sum_over_ranks(
      std::array{own_q_squared, own_u_squared, own.potential, own.u}, space.comm);

    level.u_squared  = u_squared;
    level.u_integral = u_integral;
    level.quadratic_energy =
      (flow.model.kappa * q_squared + flow.splitting.stabilization * u_squared) / 2;
    level.potential_energy = potential_integral + flow.splitting.shift;
    if (!std::isfinite(level.quadratic_energy))
      refuse_state("u is not finite");
    root_of(level.potential_energy);
  }

  double
  SavIntegrator::root_of(const double potential_energy) const
  {
    if (!std::isfinite(potential_energy))
      refuse_state("the potential is not finite at the values that u takes");
    if (potential_energy <= 0)
      throw ShiftTooSmall(
        "the integral of the potential is " +
        rounded_text(potential_energy - flow.splitting.shift) +
        ", which leaves r without a square root; raise Time stepping/Energy shift");
    return std::sqrt(potential_energy);
  }

  void
  SavIntegrator::refuse_state(const std::string &cause) const
  {
    try
      {
        share_errors(space.comm, [&] { potential.rethrow(); });
      }
    catch (const std::runtime_error &error)
      {
        throw InvalidState(std::string("the potential threw: ") + error.what());
      }
    throw InvalidState(cause);
  }

  std::array<double, 2>
  SavIntegrator::forcing_signature() const
  {
    if (!flow.forcing.is_active())
      return {};
    const Field &force = current.loads.force;
    return sum_over_ranks(std::array{force.squaredNorm(), force.dot(current.u)},
                          space.comm);
  }

  Statistics
  SavIntegrator::report() const
  {
    Statistics report{now.step, now.time, now.step_size};
    report.free_energy =
      current.quadratic_energy + (current.potential_energy - flow.splitting.shift);
    report.modified_energy = current.modified_energy - flow.splitting.shift;
    report.r               = current.r;
    report.r_ratio         = r_ratios()[0];
    report.energy_residual =
      defect == 0 ?
        0 :
        std::abs(defect) / std::max(current.modified_energy, previous.modified_energy);
    report.u_mean = current.u_integral / space.measure;
    report.u_l2   = std::sqrt(current.u_squared);
    return report;
  }

  double
  SavIntegrator::rate_of_change() const
  {
    return std::sqrt(sum_over_ranks((current.u - previous.u).squaredNorm(), space.comm)) /
           now.step_size;
  }

  double
  SavIntegrator::relative_change() const
  {
    const double change = max_over_ranks(
      (current.cells - previous.cells).lpNorm<Eigen::Infinity>(), space.comm);
    return change > 0 ? change / max_over_ranks(current.cells.lpNorm<Eigen::Infinity>(),
                                                space.comm) :
                        0;
  }

  double
  SavIntegrator::attempted_error() const
  {
    const double dt               = attempted.step_size;
    const double ratio            = step_ratio(dt);
    const auto   squared_distance = [&](const double reach) {
      return (next.u - current.u - reach * (current.u - previous.u)).squaredNorm();
    };
    const auto squares = sum_over_ranks(
      std::array{squared_distance(0), squared_distance(ratio)}, space.comm);
    const double change = std::sqrt(squares[0]), bend = std::sqrt(squares[1]);
    if (change == 0)
      return 0;

    // dt^2/2 u_tt: the error of a first-order step, and so a bound for the others.
    // Without a history, u is taken to change exponentially.
    const double truncation =
      ratio > 0 ? ratio / (1 + ratio) * bend :
                  squares[0] / 2 / std::sqrt(std::max(next.u_squared, current.u_squared));

    // The splitting adds S (u - u*) to the equation.
    return truncation +
           flow.splitting.stabilization * dt * (attempted_ratio > 0 ? bend : change);
  }

  double
  SavIntegrator::attempted_drift() const
  {
    return std::abs(next.r / std::sqrt(next.potential_energy) - 1) -
           std::abs(r_ratios()[0] - 1);
  }

  DofValues
  SavIntegrator::u() const
  {
    return backend.to_dofs(current.cells);
  }

  DofValues
  SavIntegrator::previous_u() const
  {
    return backend.to_dofs(previous.cells);
  }

  std::array<DofValues, 2>
  SavIntegrator::u_and_q_at(const double t) const
  {
    const double back    = t < now.time ? (now.time - t) / now.step_size : 0;
    const auto   between = [&](const auto &member) -> Field {
      const Field &last = std::invoke(member, current);
      return last + back * (std::invoke(member, previous) - last);
    };

    Field q(current.u.size());
    backend.apply_operator(between(&Level::u), q);
    if (flow.forcing.is_active())
      q -= between(lift_of);
    CellField q_cells;
    backend.expand(q, q_cells);
    return {backend.to_dofs(between(&Level::cells)), backend.to_dofs(q_cells)};
  }

  std::array<double, 2>
  SavIntegrator::r_ratios() const
  {
    return {current.r / std::sqrt(current.potential_energy),
            previous.r / std::sqrt(previous.potential_energy)};
  }
} // namespace savdg::internal
