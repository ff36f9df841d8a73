#include <savdg/base/parallel/collective.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/stage/implicit_solver.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  double
  tau_of_resolvent(const FlowOperators &operators, const double tau)
  {
    const Flow &flow = operators.flow;
    if (operators.backends.first().eigenvalues() != nullptr || flow.time.tolerance == 0 ||
        flow.solver.formulation != Formulation::hybrid)
      return tau;

    // The start magnifies an error of the first guess if tau is twice the result or more.
    constexpr double most_ratio = 1.4;
    return flow.time.step_size *
           std::exp2(2 *
                     std::ceil(std::log2(tau / most_ratio / flow.time.step_size) / 2));
  }

  ImplicitSolver::WorkSpace::WorkSpace(const std::size_t n_fields)
    : iterate(n_fields)
    , direction(n_fields)
  {
    for (Fields *fields : {&residual,
                           &force,
                           &change,
                           &correction,
                           &z,
                           &curved,
                           &h_z,
                           &h_direction,
                           &h_change})
      fields->resize(n_fields);
  }

  ImplicitSolver::ImplicitSolver(FlowOperators     &operators,
                                 const Stage       &stage,
                                 const Levels      &known,
                                 const StageSystem &system,
                                 Fields            &gradient,
                                 WorkSpace         &work)
    : operators(operators)
    , system(system)
    , gradient(gradient)
    , work(work)
    , sigma(tau_of_resolvent(operators, system.tau))
    , v(known)
    , age_of_iterate(known.by_age.size())
    , at_guess{v, stage.first_guess.value(), stage.solution(), system.stabilization}
    , at_iterate{v, level(age_of_iterate), stage.solution(), system.stabilization}
  {
    v.by_age.push_back(&work.iterate);
    v.by_age.push_back(&work.direction);
  }

  double
  ImplicitSolver::dot(const Fields &a, const Fields &b) const
  {
    double sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
      sum += a[i].dot(b[i]);
    return sum_over_ranks(sum, operators.space.comm);
  }

  void
  ImplicitSolver::evaluate()
  {
    double u_squared = 0, checksum = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        FieldState &field = work.iterate.fields[i];
        operators.fields[i].backend.expand(field.u, field.own_cells());
        u_squared += field.u.squared_norm();
      }
    nonlinear_value = operators.energy.nonlinear_gradient(at_iterate, gradient);

    for (const Field &slope : gradient)
      checksum += slope.entries.sum();
    const std::array sums =
      sum_over_ranks(std::array{u_squared, checksum}, operators.space.comm);
    operators.energy.require_finite(sums[1], at_iterate);
    u_norm = std::sqrt(sums[0]);
  }

  void
  ImplicitSolver::start_from_guess()
  {
    // With the chemical potential mu, the stage is u = R rhs - K (N'(u) + (tau/sigma - 1)
    // mu).
    const double ratio = system.tau / sigma;
    operators.energy.nonlinear_gradient(at_guess, work.force);
    operators.energy.require_finite(dot(work.force, work.force), at_guess);
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        const QuadraticTerm &quadratic = operators.energy.quadratic[i];
        const Stabilization &s         = system.stabilization[i];
        const Field         &guess =
                      v.field(i).combine(at_guess.u, &FieldState::u, work.change[i]),
                    &rhs = *system.fields[i].rhs;
        Field &force = work.force[i], &u = work.iterate.fields[i].u;
        if (!has_own_resolvent())
          force += (ratio - 1) * (quadratic.hessian_product(guess, s) + force);

        const auto [x, y] =
          operators.fields[i].resolvent(sigma, s, rhs, {-sigma, &force});
        x.store_in(u);
        y.store_in(work.z[i]);
        u += work.z[i];
        if (const Conservation *conservation = operators.fields[i].conservation)
          conservation->enforce(u, conservation->integral_of(rhs));

        if (!has_own_resolvent())
          force -= (1 - 1 / ratio) * (quadratic.hessian_product(u, s) + force);
        work.correction[i] = u - guess;
      }
    ++n_iterations;
    evaluate();
  }

  void
  ImplicitSolver::start_from_rhs()
  {
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        const Field &u = work.iterate.fields[i].u = *system.fields[i].rhs;
        work.force[i] =
          -1 * operators.energy.quadratic[i].hessian_product(u, system.stabilization[i]);
        work.correction[i] =
          u - v.field(i).combine(at_guess.u, &FieldState::u, work.change[i]);
      }
    evaluate();
  }

  void
  ImplicitSolver::precondition()
  {
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        const Field &residual = work.residual[i];
        const auto [r, k]     = operators.fields[i].resolvent(
          sigma, system.stabilization[i], residual, {sigma, &residual});
        k.store_in(work.z[i]);
        if (const Conservation *conservation = operators.fields[i].conservation)
          conservation->enforce(work.z[i], 0);

        // H K = I + (sigma/tau - 1) R
        if (!has_own_resolvent())
          {
            ((sigma / system.tau - 1) * r).store_in(work.h_z[i]);
            work.h_z[i] += residual;
          }
      }
    ++n_iterations;
    ++operators.backends.first().effort.implicit_iterations;
  }

  double
  ImplicitSolver::conjugate_gradients(const std::function<void(double)>        &curve,
                                      const std::function<bool(const Norms &)> &is_done)
  {
    const Fields &h_z = has_own_resolvent() ? work.residual : work.h_z;
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        work.residual[i] = work.force[i] - gradient[i];
        for (Field *zero : {&work.change[i],
                            &work.h_change[i],
                            &work.direction.fields[i].u,
                            &work.h_direction[i]})
          zero->entries.setZero(gradient[i].size());
      }

    // Sums over the ranks and the fields, in one pass through memory.
    const auto sum_up = [&](const auto &add_terms) {
      std::array<double, 4> sums{};
      for (std::size_t i = 0; i < gradient.size(); ++i)
        for_each_range(gradient[i].size(),
                       [&](const auto &part) { add_terms(i, part, sums); });
      return sum_over_ranks(sums, operators.space.comm);
    };

    double last_r_z = HUGE_VAL;
    for (bool is_definite = true;;)
      {
        precondition();
        const std::array norms =
          sum_up([&](const std::size_t i, const auto &part, auto &sums) {
            sums[0] += part(work.residual[i]).dot(part(work.z[i]));
            sums[1] += part(work.z[i]).squared_norm();
            sums[2] += part(work.change[i]).squared_norm();
            sums[3] += (part(work.correction[i]) + part(work.change[i])).squared_norm();
          });
        const double r_z = norms[0];
        if (!(r_z > 0) || !is_definite || n_iterations > most_iterations ||
            is_done({std::sqrt(norms[1]), std::sqrt(norms[2]), std::sqrt(norms[3])}))
          return std::sqrt(norms[2]);

        const double beta = r_z / std::exchange(last_r_z, r_z);
        const double p_squared =
          sum_up([&](const std::size_t i, const auto &part, auto &sums) {
            auto p = part(work.direction.fields[i].u), h_p = part(work.h_direction[i]);
            p   = part(work.z[i]) + beta * p;
            h_p = part(h_z[i]) + beta * h_p;
            sums[0] += p.squared_norm();
          })[0];

        curve(std::sqrt(p_squared));
        const double curvature =
          sum_up([&](const std::size_t i, const auto &part, auto &sums) {
            sums[0] += part(work.direction.fields[i].u)
                         .dot(part(work.h_direction[i]) + part(work.curved[i]));
          })[0];
        operators.energy.require_finite(curvature, at_iterate);
        is_definite = curvature > 0;

        const double alpha = r_z / std::abs(curvature);
        for (std::size_t i = 0; i < gradient.size(); ++i)
          for_each_range(gradient[i].size(), [&](const auto &part) {
            part(work.change[i]) += alpha * part(work.direction.fields[i].u);
            part(work.h_change[i]) += alpha * part(work.h_direction[i]);
            part(work.residual[i]) -=
              alpha * (part(work.h_direction[i]) + part(work.curved[i]));
          });
      }
  }

  void
  ImplicitSolver::add_change(const double share)
  {
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        work.iterate.fields[i].u += share * work.change[i];
        work.correction[i] += share * work.change[i];
        work.force[i] -= share * work.h_change[i];
      }
  }

  void
  ImplicitSolver::search_line(const double size)
  {
    // A front that moves lies in a curved valley of J, where a good short step may well
    // lead uphill.
    const bool   must_descend = size > 0.01 * u_norm;
    const double slope        = must_descend ? -dot(work.change, work.force) : 0,
                 curvature    = must_descend ? dot(work.change, work.h_change) : 0,
                 before       = nonlinear_value;

    constexpr double least_share = 1e-6;
    add_change(1);
    for (double share = 1;; share /= 2, add_change(-share))
      try
        {
          evaluate();
          if (!must_descend || share < least_share ||
              share * slope + share * share / 2 * curvature + nonlinear_value < before)
            return;
        }
      catch (const InvalidState &)
        {
          if (share < least_share)
            throw;
        }
  }

  double
  ImplicitSolver::mobility_of_motion(const std::size_t i) const
  {
    // With d = u - rhs, this is |d|^2 over (d, G^-1 d), and G^-1 d/tau is known from the
    // force.
    const auto       d    = u(i) - *system.fields[i].rhs;
    const std::array sums = sum_over_ranks(
      std::array{d.squared_norm(),
                 -system.tau *
                   d.dot(work.force[i] + operators.energy.quadratic[i].hessian_product(
                                           u(i), system.stabilization[i]))},
      operators.space.comm);
    return sums[1] > 0 ? sums[0] / sums[1] : HUGE_VAL;
  }

  double
  ImplicitSolver::magnification() const
  {
    double greatest = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        const Stiffness &stiffness = operators.splitting.stiffness[i];
        const double     mobility =
          operators.flow.system.equations[i].mobility.degree() == 0 ?
                stiffness.mobility :
                std::min(stiffness.mobility, mobility_of_motion(i));
        greatest = std::max(greatest,
                            system.tau * mobility *
                              std::max({system.stabilization[i](stiffness.typical_k2),
                                        stiffness.curvature_of_waves(),
                                        -stiffness.least_curvature}));
      }
    return 1 + greatest;
  }

  void
  ImplicitSolver::find_u()
  {
    try
      {
        start_from_guess();
      }
    catch (const InvalidState &)
      {
        start_from_rhs();
      }

    const Flow  &flow          = operators.flow;
    const double of_slow_modes = magnification();

    // The scheme's own error is a tenth or more of the correction of the first guess.
    const auto is_solved = [&](const Norms &norms) {
      constexpr double share = 0.1, rounding = 1e-14;
      return norms.z <= share * norms.correction / of_slow_modes + rounding * u_norm;
    };
    const auto curve = [&](const double p_norm) {
      for (std::size_t i = 0; i < gradient.size(); ++i)
        operators.fields[i].backend.expand(work.direction.fields[i].u,
                                           work.direction.fields[i].own_cells());
      operators.energy.nonlinear_hessian_product(
        at_iterate,
        gradient,
        age_of_iterate + 1,
        p_norm / (u_norm > 0 ? u_norm : std::sqrt(operators.space.measure)),
        work.curved);
    };

    // Where the step may shrink, that is cheaper than a long search.
    const unsigned int most_steps = flow.time.tolerance > 0 ? 15 : 100;
    for (unsigned int step = 0; step < most_steps; ++step)
      {
        // CG need not go below what the linearization leaves out, nor should it stop just
        // at the goal.
        bool         was_solved = false;
        const double size       = conjugate_gradients(curve, [&](const Norms &norms) {
          if (norms.change == 0)
            return was_solved = is_solved(norms);
          return is_solved({2 * norms.z, 0, norms.correction}) ||
                 norms.z * u_norm <= 0.3 * norms.change * norms.change;
        });
        if (was_solved || (size == 0 && n_iterations <= most_iterations))
          return;
        if (size == 0)
          break;
        search_line(size);
      }
    throw InvalidState("Newton's method finds no solution of the implicit step");
  }

  double
  ImplicitSolver::solve_linear_stage(const double r)
  {
    // With r eliminated, b (b, .)/2 takes the place of N''.
    const auto curve = [&](double) {
      double slope = 0;
      for (std::size_t i = 0; i < gradient.size(); ++i)
        slope += gradient[i].dot(work.direction.fields[i].u);
      slope = sum_over_ranks(slope, operators.space.comm);
      for (std::size_t i = 0; i < gradient.size(); ++i)
        work.curved[i] = slope / (2 * r * r) * gradient[i];
    };

    // This is what a residual adds to the defect of the energy law.
    conjugate_gradients(curve, [&](const Norms &) {
      std::array<double, 2> defects{};
      for (std::size_t i = 0; i < gradient.size(); ++i)
        {
          const Field &residual = work.residual[i];
          defects[0] += residual.dot(u(i) - *system.fields[i].u0);
          defects[1] +=
            system.tau * residual.dot(operators.fields[i].backend.apply(
                           operators.flow.system.equations[i].mobility, residual));
        }
      defects = sum_over_ranks(defects, operators.space.comm);
      return std::abs(defects[0]) + defects[1] <= 1e-12 * r * r;
    });
    add_change(1);
    return r + dot(gradient, work.change) / (2 * r);
  }
} // namespace savdg::internal
