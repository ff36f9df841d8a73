#include <savdg/base/collective.h>
#include <savdg/base/shared_errors.h>
#include <savdg/base/text.h>
#include <savdg/space/potential_range.h>
#include <savdg/time/coupled_systems.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/stage_solver.h>

namespace savdg::internal
{
  namespace
  {
    /** (b, x - u0) and (b, y), in one pass through memory and one sum over the ranks. */
    std::array<double, 2>
    inner_products(const ScaledField &b,
                   const ScaledField &x,
                   const Field       &u0,
                   const ScaledField &y,
                   MPI_Comm           comm)
    {
      return sum_over_ranks(
        vector_kernels().stage_products(
          b.array(), x.array(), y.array(), u0.entries.data(), u0.size()),
        comm);
    }
  } // namespace

  StageSolver::StageSolver(const Flow &flow, const Space &space, Backend &backend)
    : shift(flow.splitting.shift)
    , balance(flow.equation, flow.splitting.stabilization, backend, space.comm)
    , flow(flow)
    , space(space)
    , backend(backend)
    , s(flow.splitting.stabilization)
    , potential(*flow.equation.potential)
    , nonlinear_term(space, backend.layout(), potential, s - flow.equation.square)
    , loads(flow.forcing, flow.equation, flow.form, space, backend)
    , R(flow.equation, backend)
  {
    if (flow.equation.conserves_mean() &&
        (flow.form.user_terms.empty() || !leaks(space, backend)))
      conservation.emplace(space, backend);
  }

  void
  StageSolver::set_stabilization(const double value)
  {
    s = value;
    balance.set_stabilization(s);
    nonlinear_term.set_stabilization(s - flow.equation.square);
  }

  void
  StageSolver::prepare(const double tau)
  {
    backend.prepare(flow.equation.stage_operator(tau, s));
  }

  ScaledField
  StageSolver::potential_gradient(const Stage &stage, const Levels &v)
  {
    Assert(stage.extrapolation.weight_of(0) == 0,
           dealii::ExcMessage("u* must come from known levels."));
    const std::vector<NonlinearTerm::Summand> u_star = v.cells_of(stage.extrapolation);

    // Until the new level is known its vector serves as work space, which spares the
    // cache.
    CellField   &moments = v[0].own_cells();
    const Mix    now     = stage.solution();
    const double time    = v.between(now, &Level::time);
    const double integral =
      sum_over_ranks(nonlinear_term.differentiate(u_star, time, moments) +
                       wetting_energy(v, stage.extrapolation, now),
                     space.comm);
    require_finite(integral, u_star, time);
    root = root_of(integral + shift);
    backend.project(moments, phi_prime);
    if (flow.forcing.wetting)
      phi_prime += v.combine(now, &Level::wetting, forced_base);

    // A division passes a NaN on to u, but a solver would fail with a message that
    // misleads.
    if (backend.eigenvalues() == nullptr ||
        flow.solver.formulation != Formulation::hybrid)
      require_finite(sum_over_ranks(phi_prime.entries.sum(), space.comm), u_star, time);
    return {1 / root, &phi_prime};
  }

  void
  StageSolver::solve_hybrid(const Stage &stage, const Levels &v)
  {
    const double tau = stage.tau;
    const Field &u0  = v.combine(stage.base, &Level::u, base);
    const double r0  = v.r(stage.base) + r_by_time;
    R.set(tau, s);

    // b = Pi Phi'(u*) / sqrt(integral of Phi(u*) + B)
    const ScaledField b = potential_gradient(stage, v);

    // x = R (u0 + tau f) and y = R G b
    const auto [x, y] = R(forced(u0, stage, v), b);

    // r is evaluated before u: r = (r0 + (b, x - u0)/2) / (1 + tau (b, y)/2)
    const auto [b_x, b_y] = inner_products(b, x, u0, y, space.comm);
    const double r        = (r0 + b_x / 2) / (1 + tau * b_y / 2);

    // u = x - tau r y
    set_new_level({x, -tau * r * y}, r, u0, stage, v);
  }

  void
  StageSolver::solve(const Stage &stage, const Levels &v, const double t)
  {
    set_loads(v[0], t);
    r_by_time = flow.energy_changes() ? change_of_r_by_time(stage, v) : 0;

    if (flow.solver.formulation == Formulation::hybrid)
      solve_hybrid(stage, v);
    else
      solve_coupled(stage, v);

    if (conservation)
      {
        conservation->set_mass(stage, v);
        conservation->enforce(v[0]);
      }
    // A u that is not finite comes from Phi'(u*), unless it has grown beyond all bounds.
    if (!std::isfinite(v[0].r))
      require_finite(v[0].r, v.cells_of(stage.extrapolation), t);
    complete(v[0]);

    // r needs its root with the S that it has between the steps too.
    root_of(v[0].potential_energy -
            std::max(0., flow.splitting.stabilization - s) / 2 * v[0].u_squared);
  }

  double
  StageSolver::close(const Stage     &stage,
                     const EnergyLaw &law,
                     const Levels    &v,
                     const bool       relaxes) const
  {
    const EnergyBalance::StoredMix stored{
      stage.base, stage.base.is_one_level() ? &v[stage.base.terms[0].age].u : &base};
    EnergyBalance::Budget budget{};
    if (flow.equation.mobility.degree() == 0)
      budget = balance.relaxing_budget(v, stage, distance_squared);
    else if (backend.eigenvalues() != nullptr && !flow.forcing.is_active())
      budget = balance.diagonal_budget(v, stage, *stored.u);
    else
      budget = balance.general_budget(v, stage, 1 / root * phi_prime);
    budget.work += 2 * v.r(stage.solution()) * r_by_time;
    return balance.close(v, law, budget, stored, relaxes);
  }

  double
  StageSolver::wetting_energy(const Levels &v, const Mix &u, const Mix &walls) const
  {
    double sum = 0;
    if (flow.forcing.wetting)
      for_each_range(v[0].wetting.size(), [&](const auto &part) {
        sum +=
          v.on_range(u, &Level::u, part).dot(v.on_range(walls, &Level::wetting, part));
      });
    return sum;
  }

  double
  StageSolver::change_of_r_by_time(const Stage &stage, const Levels &v)
  {
    // The scheme's own difference in time has its order, and sees a jump too.
    CellField &u_star = v[0].own_cells();
    sum_up(v.cells_of(stage.extrapolation), u_star);
    double                change = 0;
    std::optional<double> first;
    for (const auto &[age, weight] : (stage.solution() - stage.base).terms)
      {
        const double integral =
          sum_over_ranks(nonlinear_term.integrate({{1, &u_star}}, v[age].time).potential +
                           wetting_energy(v, stage.extrapolation, level(age)),
                         space.comm);
        require_finite(integral, {{1, &u_star}}, v[age].time);
        const double r = root_of(integral + shift);
        first          = first.value_or(r);
        change += weight * (r - *first);
      }
    return change;
  }

  void
  StageSolver::solve_coupled(const Stage &stage, const Levels &v)
  {
    Assert(flow.equation.has_paper_form(), dealii::ExcInternalError());
    const Field &u0 = v.combine(stage.base, &Level::u, base);

    // Divided by 1 + tau S, a stage with a stabilization is one without.
    const double      tau = stage.tau * flow.equation.mobility(0), c = 1 / (1 + tau * s);
    const ScaledField b = potential_gradient(stage, v);
    const CoupledSystem system{backend,
                               space.comm,
                               flow.equation.l(),
                               c * tau * flow.equation.kappa(),
                               c * tau,
                               b.factor * *b.u,
                               c * forced(u0, stage, v),
                               u0,
                               v.r(stage.base) + r_by_time};
    Field               u;
    const double        r = internal::solve_coupled(flow.solver, system, u);
    set_new_level({{{1, &u}, {0, &u}}}, r, u0, stage, v);
  }

  const Field &
  StageSolver::forced(const Field &u0, const Stage &stage, const Levels &v)
  {
    if (!flow.forcing.is_active())
      return u0;

    Field space_for_mix;
    forced_base =
      u0 + stage.tau * v.combine(stage.solution(), &Level::force, space_for_mix);

    // Boundary data make q = L u - lift, and so add G kappa L^T lift to the source.
    const Equation &equation = flow.equation;
    if (flow.forcing.has_lift())
      forced_base += stage.tau * equation.mobility(0) * equation.kappa() *
                     backend.apply_l_transposed(
                       v.combine(stage.solution(), &Level::lift, space_for_mix),
                       equation.l().center());
    return forced_base;
  }

  void
  StageSolver::set_new_level(const std::array<ScaledField, 2> &parts,
                             const double                      r,
                             const Field                      &u0,
                             const Stage                      &stage,
                             const Levels                     &v)
  {
    const double w    = 1 / stage.implicitness;
    Level       &next = v[0];
    next.r            = w * r + (1 - w) * v.r(stage.base);

    resize_on_large_pages(next.u.entries, u0.size());
    const double own = vector_kernels().extrapolate(parts[0].array(),
                                                    parts[1].array(),
                                                    u0.entries.data(),
                                                    w,
                                                    u0.size(),
                                                    next.u.entries.data());
    distance_squared = sum_over_ranks(own, space.comm) / (w * w);
  }

  void
  StageSolver::set_loads(Level &level, const double t)
  {
    level.time = t;
    if (!flow.forcing.is_active() && !flow.forcing.wetting)
      return;
    const Loads &now = loads.at(t);
    level.force      = now.force;
    level.lift       = now.lift;
    level.wetting    = now.wetting;
  }

  void
  StageSolver::set(Level                      &level,
                   const DofValues            &moments,
                   const double                t,
                   const std::optional<double> mean)
  {
    level.u = backend.projection_of(moments);
    set_loads(level, t);
    if (conservation)
      {
        level.mass = mean ? *mean * space.measure : conservation->integral_of(level.u);
        conservation->enforce(level);
      }
    complete(level);
  }

  void
  StageSolver::complete(Level &level)
  {
    const EnergyBalance::Squares squares = balance.measure(level);
    backend.expand(level.u, level.own_cells());
    const NonlinearTerm::Integrals integrals =
      nonlinear_term.integrate({{1, level.cells.get()}}, level.time);
    const double of_walls = flow.forcing.wetting ? level.wetting.dot(level.u) : 0;

    const auto [u_squared, quadratic_energy, potential_integral, u_integral] =
      sum_over_ranks(
        std::array{
          squares.u_squared, squares.energy, integrals.potential + of_walls, integrals.u},
        space.comm);
    level.u_squared  = u_squared;
    level.u_integral = conservation ? conservation->integral_of(level.u) : u_integral;
    level.quadratic_energy = quadratic_energy;
    level.potential_energy = potential_integral + shift;
    require_finite(
      quadratic_energy + potential_integral, {{1, level.cells.get()}}, level.time);
  }

  double
  StageSolver::root_of(const double potential_energy) const
  {
    if (const double integral = potential_energy - shift; potential_energy <= 0)
      throw ShiftTooSmall("the integral of the potential plunges to " +
                            rounded_text(integral) + " within one step",
                          integral);
    return std::sqrt(potential_energy);
  }

  void
  StageSolver::require_finite(const double                            integral,
                              const std::vector<Weighted<CellField>> &u,
                              const double                            t) const
  {
    if (std::isfinite(integral))
      return;
    try
      {
        share_errors(space.comm, [&] { potential.rethrow(); });
      }
    catch (const std::runtime_error &error)
      {
        throw InvalidState(std::string("the potential threw: ") + error.what());
      }
    CellField sum;
    sum_up(u, sum);
    throw InvalidState(PotentialRange(space, potential.potential, t)
                         .fault_of(backend.dof_map()->to_dofs(sum))
                         .value_or("the energy of u is not finite"));
  }
} // namespace savdg::internal
