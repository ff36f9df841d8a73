#include <savdg/base/collective.h>
#include <savdg/time/coupled_systems.h>
#include <savdg/time/sav_integrator.h>

// The stage and the schemes. sav_state.cc has the keeping of the levels.
namespace savdg::internal
{
  namespace
  {
    /** The tau of BDF2 for a step that is @p ratio times the last. */
    double
    backward_tau(const double dt, const double ratio)
    {
      return dt * (1 + ratio) / (1 + 2 * ratio);
    }
  } // namespace

  void
  SavIntegrator::solve_stage(const Stage &stage, const Levels &v)
  {
    const auto &[tau, u0, r0, reach, implicitness] = stage;

    // Until the new level is known, its vectors serve as work space, which spares the
    // cache.
    CellField &moments = v.next.cells;

    // b = Pi Phi'(u*) / root, with root^2 = integral Phi(u*) + B
    const double own_potential =
      nonlinear_term.differentiate(v.current.cells, v.previous.cells, reach, moments);
    const double root =
      root_of(sum_over_ranks(own_potential, space.comm) + flow.splitting.shift);
    backend.project(moments, phi_prime);
    if (!backend.is_diagonal() ||
        flow.solver.formulation != Formulation::hybrid) // else u shows it
      if (!std::isfinite(sum_over_ranks(phi_prime.sum(), space.comm)))
        refuse_state(
          "the potential's derivative is not finite at the values that u takes");

    const auto [c, sigma] = resolvent(tau);
    const Field &rhs      = right_hand_side(stage, v);

    if (flow.solver.formulation != Formulation::hybrid)
      {
        const double r = solve_coupled(
          flow.solver,
          {backend, space.comm, sigma, c * tau, phi_prime / root, c * rhs, u0, r0},
          v.next.u);
        return reach_new_level(stage, v.next.u, r, v.next);
      }

    // x = R rhs and y = R b give r, and then u.
    backend.with_solutions(
      sigma,
      {rhs, v.next.u},
      {phi_prime, v.next.image},
      [&, c = c](const auto &x, const auto &root_y) {
        std::array<double, 2> products{};
        for_each_range(x.size(), [&](const auto &part) {
          products[0] += part(phi_prime).dot(c * part(x) - part(stage.u0));
          products[1] += part(phi_prime).dot(part(root_y));
        });
        products         = sum_over_ranks(products, space.comm);
        const double b_x = products[0] / root, b_y = c * products[1] / (root * root);

        const double r = (stage.r0 + b_x / 2) / (1 + stage.tau * b_y / 2);
        reach_new_level(stage, c * (x - stage.tau * r / root * root_y), r, v.next);
      });
  }

  template <typename Vector>
  void
  SavIntegrator::reach_new_level(const Stage  &stage,
                                 const Vector &u,
                                 const double  r,
                                 Level        &level) const
  {
    const double w = 1 / stage.implicitness;
    level.r        = w * r + (1 - w) * stage.r0;
    resize_on_large_pages(level.u, u.size());
    double own = 0;
    for_each_range(u.size(), [&](const auto &part) {
      part(level.u) = w * part(u) + (1 - w) * part(stage.u0);
      own += (part(level.u) - part(stage.u0)).squaredNorm();
    });
    level.distance_squared = sum_over_ranks(own, space.comm);
  }

  const Field &
  SavIntegrator::right_hand_side(const Stage &stage, const Levels &v)
  {
    if (!flow.forcing.is_active())
      return stage.u0;

    const double w = stage.implicitness;
    forced_base.resize(stage.u0.size());
    backend.apply_operator(w * v.next.loads.lift + (1 - w) * v.current.loads.lift,
                           forced_base);
    forced_base =
      stage.u0 + stage.tau * (w * v.next.loads.force + (1 - w) * v.current.loads.force +
                              flow.model.kappa * forced_base);
    return forced_base;
  }

  double
  SavIntegrator::crank_nicolson_step(const Levels &v,
                                     const Step   &step,
                                     const double  ratio)
  {
    set_loads(v.next, step.end_time);
    solve_stage({step.size / 2, v.current.u, v.current.r, ratio / 2, 0.5}, v);
    complete(v.next);
    return close_step(v, balance.crank_nicolson(v, step.size));
  }

  double
  SavIntegrator::backward_step(const Levels &v, const Step &step, const double ratio)
  {
    const double tau   = backward_tau(step.size, ratio);
    const double theta = ratio * ratio / (1 + 2 * ratio);
    if (theta > 0)
      base = v.current.u + theta * (v.current.u - v.previous.u);
    const double r0 = v.current.r + theta * (v.current.r - v.previous.r);

    set_loads(v.next, step.end_time);
    solve_stage({tau, theta > 0 ? base : v.current.u, r0, ratio, 1}, v);
    complete(v.next);
    return close_step(v,
                      has_two_level_energy() ? balance.two_level(v, tau, theta) :
                                               balance.one_level(v, tau, theta));
  }

  double
  SavIntegrator::close_step(const Levels &v, const EnergyBalance::Account &account) const
  {
    if (flow.time.relaxation)
      v.next.r = EnergyBalance::relaxed_r(v, account);
    v.next.modified_energy = balance.scheme_energy(v, account.memory);
    return account.defect;
  }

  void
  SavIntegrator::attempt(const Step &step)
  {
    const Levels v{next, current, previous};
    const Scheme scheme    = flow.time.scheme;
    const bool   is_damped = scheme == Scheme::crank_nicolson &&
                           now.step < remembered.restart_step + flow.time.damped_steps;
    attempted       = {now.step + 1, step.end_time, step.size};
    attempted_ratio = scheme == Scheme::euler || is_damped ? 0 : step_ratio(step.size);

    attempted_memory = remembered;
    if (scheme != Scheme::crank_nicolson)
      attempt_backward_step(v, step);
    else if (!is_damped)
      attempted_defect = crank_nicolson_step(v, step, attempted_ratio);
    else
      {
        // Two Euler half-steps have the same tau, and damp what Crank-Nicolson lets ring.
        const double half = step.size / 2;
        Level        middle;
        attempted_defect =
          backward_step({middle, current, current}, {half, now.time + half}, 0);
        attempted_defect +=
          backward_step({next, middle, middle}, {half, step.end_time}, 0);
      }
  }

  void
  SavIntegrator::attempt_backward_step(const Levels &v, const Step &step)
  {
    attempted_defect = backward_step(v, step, attempted_ratio);
    if (has_two_level_energy())
      {
        // That energy is proven to decay at a fixed step only.
        if (now.step == 0 || step.size == now.step_size ||
            !has_risen(current.modified_energy, next.modified_energy))
          return;
        attempted_memory.has_varied_step = true;
        attempted_defect                 = backward_step(v, step, attempted_ratio);
      }

    // Under variable steps BDF2 has no energy of its own that must decay. Euler has.
    const double before = current.quadratic_energy + current.r * current.r;
    if (attempted_ratio > 0 && has_risen(before, next.modified_energy))
      {
        attempted_ratio  = 0;
        attempted_defect = backward_step(v, step, 0);
      }
    // The energy at a fixed step runs half a step ahead, so its last value stands for a
    // while.
    if (attempted_memory.has_varied_step && !flow.forcing.is_active())
      next.modified_energy = std::min(next.modified_energy, current.modified_energy);
  }

  void
  SavIntegrator::restart()
  {
    remembered.restart_step = now.step;
  }

  void
  SavIntegrator::accept()
  {
    remembered = attempted_memory;
    std::swap(previous, current);
    std::swap(current, next);
    now    = attempted;
    defect = attempted_defect;
  }

  void
  SavIntegrator::prepare(const double dt)
  {
    const double ratio = flow.time.scheme == Scheme::bdf2 ? step_ratio(dt) : 0;
    const double tau =
      flow.time.scheme == Scheme::crank_nicolson ? dt / 2 : backward_tau(dt, ratio);
    backend.prepare(resolvent(tau).sigma);
  }

  void
  SavIntegrator::settle(const double dt)
  {
    if (flow.time.scheme != Scheme::crank_nicolson || now.step == 0)
      return;
    set_loads(next, now.time + dt);
    solve_stage({dt / 2, current.u, current.r, step_ratio(dt) / 2, 0.5},
                {next, current, previous});

    // I - R is O(dt) on smooth modes, and 1 on stiff ones.
    base = (next.u - current.u) / 2;
    for (unsigned int i = 0; i < 2; ++i)
      {
        backend.apply_resolvent(resolvent(dt / 2).sigma, {{base, next.u}});
        base -= next.u;
      }
    for (Level *level : {&current, &previous})
      {
        const double r_ratio = level->r / root_of(level->potential_energy);
        level->u += base;
        complete(*level);
        level->r               = r_ratio * root_of(level->potential_energy);
        level->modified_energy = level->quadratic_energy + level->r * level->r;
      }
  }

  SavIntegrator::Resolvent
  SavIntegrator::resolvent(const double tau) const
  {
    const double factor = 1 / (1 + tau * flow.splitting.stabilization);
    return {factor, factor * tau * flow.model.kappa};
  }

  double
  SavIntegrator::step_ratio(const double dt) const
  {
    // Beyond this ratio BDF2 would magnify the last change of u, not damp it.
    constexpr double greatest      = 2.4;
    const bool       has_restarted = now.step == remembered.restart_step;
    return dt <= greatest * now.step_size && !has_restarted ? dt / now.step_size : 0;
  }

  bool
  SavIntegrator::has_risen(const double before, const double after) const
  {
    constexpr double rounding = 4e-15;
    return !flow.forcing.is_active() && after > before * (1 + rounding);
  }

  bool
  SavIntegrator::has_two_level_energy() const
  {
    return flow.time.scheme == Scheme::bdf2 && flow.time.tolerance == 0 &&
           !attempted_memory.has_varied_step;
  }
} // namespace savdg::internal
