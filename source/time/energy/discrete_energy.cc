#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_errors.h>
#include <savdg/space/nonlinear/potential_range.h>
#include <savdg/time/energy/discrete_energy.h>
#include <savdg/time/invalid_state.h>

namespace savdg::internal
{
  static_assert(Flow::n_fields == 1, "A Potential is a function of one field.");

  DiscreteEnergy::DiscreteEnergy(const Flow &flow, const Space &space, Backend &backend)
    : flow(flow)
    , space(space)
    , backend(backend)
    , potential(*flow.equation.potential)
    , potential_term(space, backend.layout(), potential)
  {
    quadratic.emplace_back(flow, space, backend);
  }

  Eigen::VectorXd
  DiscreteEnergy::evaluate(Level &one, const SavSplit &split, const FurtherSums &further)
  {
    const Levels    v{{&one}};
    const Argument  at{v, level(0), level(0), split.stabilization};
    Eigen::Vector2d squares = Eigen::Vector2d::Zero();
    for (std::size_t i = 0; i < v.n_fields(); ++i)
      {
        FieldState &field = one.fields[i];
        quadratic[i].update(field);
        squares += quadratic[i].values(v.field(i), {at.u}, at.stabilization);
        backend.expand(field.u, field.own_cells());
      }
    const PotentialIntegrals integrals = potential_term.integrate(
      v.field(0).cells_of(at.u), one.time, subtracted_square(at.stabilization));

    const Eigen::VectorXd others = further ? further() : Eigen::VectorXd();
    Eigen::VectorXd       sums(4 + others.size());
    sums << squares, integrals.potential + wetting_term(at), integrals.u, others;
    sum_over_ranks(sums, space.comm);

    one.u_squared            = sums[0];
    one.quadratic_energy     = sums[1];
    one.potential_energy     = sums[2] + split.shift;
    one.fields[0].u_integral = sums[3];
    require_finite(sums[1] + sums[2], at);
    return sums.tail(others.size());
  }

  double
  DiscreteEnergy::wetting_term(const Argument &at) const
  {
    double sum = 0;
    for (std::size_t i = 0; flow.forcing.wetting && i < at.v.n_fields(); ++i)
      {
        const FieldLevels v = at.v.field(i);
        for_each_range(v[0].wetting.size(), [&](const auto &part) {
          sum += v.on_range(at.u, &FieldState::u, part)
                   .dot(v.on_range(at.time, &FieldState::wetting, part));
        });
      }
    return sum;
  }

  double
  DiscreteEnergy::nonlinear_value(const Argument &at)
  {
    const PotentialIntegrals integrals =
      potential_term.integrate(at.v.field(0).cells_of(at.u),
                               at.v.time(at.time),
                               subtracted_square(at.stabilization));
    const double value =
      sum_over_ranks(integrals.potential + wetting_term(at), space.comm);
    require_finite(value, at);
    return value;
  }

  double
  DiscreteEnergy::nonlinear_gradient(const Argument &at, std::vector<Field> &gradient)
  {
    const double value = sum_over_ranks(own_nonlinear_gradient(at, gradient), space.comm);
    require_finite(value, at);
    return value;
  }

  double
  DiscreteEnergy::own_nonlinear_gradient(const Argument &at, std::vector<Field> &gradient)
  {
    Assert(at.u.weight_of(0) == 0, dealii::ExcMessage("u must come from known levels."));
    AssertDimension(gradient.size(), at.v.n_fields());
    const FieldLevels v = at.v.field(0);
    CellMoments       moments(std::move(v[0].own_cells().entries));
    const double      own = potential_term.differentiate(
      v.cells_of(at.u), at.v.time(at.time), subtracted_square(at.stabilization), moments);

    backend.project(moments, gradient[0]);
    v[0].own_cells().entries = std::move(moments.entries);
    if (Field storage; flow.forcing.wetting)
      gradient[0] += v.combine(at.time, &FieldState::wetting, storage);
    return own + wetting_term(at);
  }

  void
  DiscreteEnergy::nonlinear_hessian_product(const Argument           &at,
                                            const std::vector<Field> &gradient,
                                            const unsigned int        age,
                                            const double              relative_size,
                                            std::vector<Field>       &product)
  {
    // A Potential has no Phi'', so this takes a difference of Phi'. A smaller step would
    // be more exact, but its rounding would make runs on different ranks differ more.
    const double h = relative_size > 0 ? 1e-7 / relative_size : 1;
    nonlinear_gradient({at.v, at.u + h * level(age), at.time, at.stabilization}, product);
    for (std::size_t i = 0; i < product.size(); ++i)
      product[i] = 1 / h * (product[i] - gradient[i]);
  }

  std::vector<Field>
  DiscreteEnergy::gradient(const Level &one)
  {
    Level              known = one, work_space = one;
    const Levels       v{{&work_space, &known}};
    const Mix          mix = level(1);
    std::vector<Field> result(v.n_fields());
    nonlinear_gradient({v, mix, mix, 0}, result);
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] += quadratic[i].gradient(v.field(i), mix, 0);
    return result;
  }

  std::vector<Field>
  DiscreteEnergy::hessian_product(const Level &one, const std::vector<Field> &w)
  {
    Level  known = one, direction = one, work_space = one;
    double w_squared = 0;
    for (std::size_t i = 0; i < w.size(); ++i)
      {
        direction.fields[i].u = w[i];
        backend.expand(w[i], direction.fields[i].own_cells());
        w_squared += w[i].squared_norm();
      }
    w_squared = sum_over_ranks(w_squared, space.comm);

    const Levels       v{{&work_space, &known, &direction}};
    const Argument     at{v, level(1), level(1), 0};
    std::vector<Field> slope(w.size()), product(w.size());
    nonlinear_gradient(at, slope);
    nonlinear_hessian_product(
      at,
      slope,
      2,
      std::sqrt(w_squared / (one.u_squared > 0 ? one.u_squared : space.measure)),
      product);
    for (std::size_t i = 0; i < w.size(); ++i)
      product[i] += quadratic[i].hessian_product(w[i], 0);
    return product;
  }

  void
  DiscreteEnergy::require_finite(const double number, const Argument &at) const
  {
    if (std::isfinite(number))
      return;
    try
      {
        share_errors(space.comm, [&] { potential.rethrow(); });
      }
    catch (const std::runtime_error &error)
      {
        throw InvalidState(std::string("the potential threw: ") + error.what());
      }
    CellCoefficients u;
    sum_up(at.v.field(0).cells_of(at.u), u);
    throw InvalidState(PotentialRange(space, potential.potential, at.v.time(at.time))
                         .fault_of(backend.dof_map()->to_dofs(u))
                         .value_or("the energy of u is not finite"));
  }
} // namespace savdg::internal
