#include <savdg/base/parallel/collective.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/mobility/mobility_solver.h>

#include <cmath>

namespace savdg::internal
{
  MobilitySolver::MobilitySolver(FlowOperators      &operators,
                                 const Stage        &stage,
                                 const Levels       &known,
                                 StageSystem        &system,
                                 std::vector<Field> &gradient,
                                 WorkSpace          &work)
    : operators(operators)
    , stage(stage)
    , system(system)
    , gradient(gradient)
    , work(work)
    , v(known)
    , size(system.fields[0].u0->size())
    , pulls(gradient.size())
  {
    v.by_age.push_back(&work.iterate);
  }

  void
  MobilitySolver::extrapolate(const double divisor)
  {
    // With the extrapolated r, a drift of r moves nothing where the mobility is 0.
    for (std::size_t i = 0; i < gradient.size(); ++i)
      if (operators.flow.system.equations[i].mobility_factor)
        {
          work.mu[i] = operators.energy.quadratic[i].gradient(
            v.field(i), stage.extrapolation, system.stabilization[i]);
          work.mu[i] += v.r(stage.extrapolation) / divisor * gradient[i];
          operators.fields[i].mobility->apply(work.mu[i], work.g_mu[i]);
        }
  }

  void
  MobilitySolver::add_pushes(std::vector<Field> &storage)
  {
    for (std::size_t i = 0; i < gradient.size(); ++i)
      if (const Equation &equation = operators.flow.system.equations[i];
          equation.mobility_factor)
        {
          StageSystem::OfField &field = system.fields[i];
          Field                &push  = work.pushes[i];
          push = operators.fields[i].backend.apply(equation.mobility * field.sigma,
                                                   work.mu[i]);
          for_each_range(size, [&](const auto &range) {
            range(push) -= system.tau * range(work.g_mu[i]);
          });
          storage[i] = *field.rhs + push;
          field.rhs  = &storage[i];
          field.push = &push;
        }
  }

  double
  MobilitySolver::norm_of(const Vector &all) const
  {
    return std::sqrt(sum_over_ranks(all.squaredNorm(), operators.space.comm));
  }

  MobilitySolver::Vector
  MobilitySolver::start_at(const Mix &mix)
  {
    Vector all(size * gradient.size());
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        if (const QuadraticTerm &quadratic = operators.energy.quadratic[i];
            quadratic.has_pull())
          pulls[i] = quadratic.pull(v.field(i), stage.solution());
        Field storage, start = v.field(i).combine(mix, &FieldState::u, storage);
        if (operators.flow.system.equations[i].mobility_factor && mix.terms.size() > 1)
          {
            // Short waves where the mobility vanishes hardly show in the preconditioned
            // residual, and would coast on. So short waves start at rest. I - R is O(tau)
            // on long ones, and its power keeps their order.
            Field short_waves = start - v.field(i)[1].u;
            for (std::size_t pass = 1; pass < mix.terms.size(); ++pass)
              {
                operators.fields[i].resolvent.apply(
                  system.fields[i].sigma, system.stabilization[i], short_waves, storage);
                short_waves -= storage;
              }
            start -= short_waves;
          }
        if (const Conservation *conservation = operators.fields[i].conservation)
          conservation->enforce(start, conservation->integral_of(*system.fields[i].rhs));
        part(all, i).entries = start.entries;
      }
    return all;
  }

  MobilitySolver::Vector
  MobilitySolver::residual_at(Vector all)
  {
    double change = 0;
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        FieldState &field = work.iterate.fields[i];
        field.u           = part(all, i);
        if (root)
          change += gradient[i].dot(field.u - *system.fields[i].u0);
        else
          operators.fields[i].backend.expand(field.u, field.own_cells());
      }

    // mu is (E + S) u plus this factor times the gradient.
    double factor = 1;
    if (root)
      factor =
        (system.r0 + sum_over_ranks(change, operators.space.comm) / (2 * *root)) / *root;
    else
      {
        const Mix iterate = level(v.by_age.size() - 1);
        operators.energy.nonlinear_gradient(
          {v, iterate, stage.solution(), system.stabilization}, gradient);
        if (operators.flow.temperature == 0)
          operators.set_mobilities(v.cells_of(iterate), v.time(stage.solution()));
      }

    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        const Equation             &equation = operators.flow.system.equations[i];
        const StageSystem::OfField &field    = system.fields[i];
        Field                      &mu       = work.mu[i];
        mu = operators.energy.quadratic[i].hessian_product(u(i), system.stabilization[i]);
        mu += factor * gradient[i];
        if (pulls[i].size() > 0)
          mu -= pulls[i];
        if (equation.mobility_factor)
          operators.fields[i].mobility->apply(mu, work.g_mu[i]);
        else
          work.g_mu[i] = operators.fields[i].backend.apply(equation.mobility, mu);

        // The right-hand side has the pull in it, which mu has now.
        auto residual = part(all, i);
        residual      = *field.rhs - residual - system.tau * work.g_mu[i];
        if (pulls[i].size() > 0)
          residual -= field.sigma * equation.mobility(0) * pulls[i];
      }
    if (!std::isfinite(norm_of(all)))
      throw InvalidState("the chemical potential is not finite");
    return all;
  }

  MobilitySolver::Vector
  MobilitySolver::preconditioned(Vector all)
  {
    Field result;
    for (std::size_t i = 0; i < gradient.size(); ++i)
      {
        operators.fields[i].resolvent.apply(
          system.fields[i].sigma, system.stabilization[i], part(all, i), result);
        if (const Conservation *conservation = operators.fields[i].conservation)
          conservation->enforce(result, 0);
        part(all, i).entries = result.entries;
      }
    ++n_iterations;
    ++operators.backends.first().effort.implicit_iterations;
    return all;
  }

  bool
  MobilitySolver::iterate(Vector all, const double share, const unsigned int most_steps)
  {
    constexpr unsigned int most_iterations = 40;
    const Vector           start           = all;
    Vector       residual = residual_at(all), z = preconditioned(residual), change;
    double       z_norm = norm_of(z), way = 0;
    const double u_norm = std::max(norm_of(all), z_norm);
    const auto   goal   = [&](const double distance) {
      return share * distance + 1e-14 * u_norm;
    };

    // A linear residual allows a long difference, which has less rounding.
    const double    h        = (root ? 1e-2 : 1e-7) * u_norm;
    const LinearMap jacobian = [&](const ConstVectorView &in, VectorView out) {
      out = preconditioned((residual - residual_at(all + h * in)) / h);
    };
    for (unsigned int step = 0; step < most_steps && z_norm > goal(way); ++step)
      {
        // GMRES need not go below what the linearization leaves out, nor should it stop
        // just at the goal.
        work.gmres.solve(
          jacobian,
          z,
          change,
          most_iterations,
          [&](const double left, const double found) {
            return 2 * left <= goal(std::max(way, found)) ||
                   (!root && left <= 0.1 * z_norm &&
                    left * u_norm <= 0.3 * found * found);
          },
          operators.space.comm);

        // A short step of a front may well raise the residual on its way, so only a long
        // one must lower it.
        constexpr double least_part = 1e-3;
        for (double taken = 1;; taken /= 2)
          try
            {
              residual = residual_at(all + taken * change);
              z        = preconditioned(residual);
              if (const double next = norm_of(z);
                  root || next < z_norm || taken * norm_of(change) < 0.01 * u_norm ||
                  taken < least_part)
                {
                  all += taken * change;
                  z_norm = next;
                  break;
                }
            }
          catch (const InvalidState &)
            {
              if (taken < least_part)
                throw;
            }
        way = norm_of(all - start);
      }
    return z_norm <= goal(way);
  }

  void
  MobilitySolver::solve_linear_stage(const double divisor)
  {
    // The stage holds for any mu, so an iteration that falls short costs only accuracy.
    root = divisor;
    iterate(start_at(stage.extrapolation), 1e-3, 2);
  }

  void
  MobilitySolver::solve_implicit_stage()
  {
    // In a slow mode the error of u exceeds the preconditioned residual, as in
    // ImplicitSolver.
    const double share =
      std::max(1e-2 / (1 + system.tau * operators.splitting.rate()), 1e-4);
    const unsigned int most_steps = operators.flow.time.tolerance > 0 ? 8 : 50;
    bool               is_solved  = false;
    try
      {
        is_solved = iterate(start_at(*stage.first_guess), share, most_steps);
      }
    catch (const InvalidState &)
      {
        // The extrapolation may lie outside the range of the potential.
        is_solved = iterate(start_at(level(1)), share, most_steps);
      }
    if (!is_solved)
      throw InvalidState("Newton's method finds no solution of the implicit step");
  }
} // namespace savdg::internal
