#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_errors.h>
#include <savdg/space/nonlinear/potential_range.h>
#include <savdg/space/walls/wall_kind.h>
#include <savdg/time/energy/discrete_energy.h>
#include <savdg/time/invalid_state.h>

namespace savdg::internal
{
  namespace
  {
    GivenValues
    given_values(const FieldFlow &flow, const Space &space)
    {
      GivenValues given{{}, {}, flow.forcing.depends_on_time};
      for (const BoundaryFace &face : space.boundary_faces())
        if (kind_of(flow.form.wall_at(face.id)).takes(WallDatum::value))
          given.faces.push_back(face);
      if (const BoundaryFunction &value = flow.forcing.value_on_walls())
        given.at = [&value](const BoundaryFace &face, const double t) -> Eigen::VectorXd {
          return Eigen::VectorXd::NullaryExpr(
            face.weights.size(), [&](const Eigen::Index q) {
              return value(face.id, face.positions[q], face.normals[q], t);
            });
        };
      return given;
    }
  } // namespace

  DiscreteEnergy::DiscreteEnergy(const Flow           &flow,
                                 const Space          &space,
                                 const ChosenBackends &backends)
    : flow(flow)
    , space(space)
    , backends(backends)
  {
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      quadratic.emplace_back(flow.field(i), space, *backends.by_field[i]);
    if (!flow.system.is_coupled())
      {
        potential_term.emplace(space,
                               backends.first().layout(),
                               potential.emplace(*flow.system.equations[0].potential));
        return;
      }

    coupled_term.emplace(
      space, backends.first().layout(), *flow.system.potential, flow.n_fields());
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      if (LiftedGradient *gradient = coupled_term->gradient_of(i);
          gradient != nullptr && !flow.forms[i].is_closed())
        gradient->set_walls(given_values(flow.field(i), space),
                            *backends.first().dof_map());
  }

  PotentialIntegrals
  DiscreteEnergy::integrate(const Argument              &at,
                            const std::vector<ArraySum> &u,
                            const std::vector<double *> &moments)
  {
    std::vector<double> squares(u.size());
    for (std::size_t i = 0; i < u.size(); ++i)
      squares[i] = at.stabilization[i].constant -
                   flow.system.equations[i].quadratic_moved_into_potential;
    const double t = at.v.time(at.time);
    if (coupled_term)
      return {coupled_term->integrate(u, t, squares, moments)};
    return potential_term->integrate(
      u[0], t, squares[0], moments.empty() ? nullptr : moments[0]);
  }

  double
  DiscreteEnergy::slope_term(const Argument &at, std::vector<Field> *gradient) const
  {
    double sum = 0;
    for (std::size_t i = 0; i < at.v.n_fields(); ++i)
      if (const double slope = at.stabilization[i].slope; slope != 0)
        {
          Field        storage, d_u;
          const Field &u = at.v.field(i).combine(at.u, &FieldState::u, storage);
          backends.by_field[i]->apply_laplacian(u, 0, d_u);
          sum += slope / 2 * u.dot(d_u);
          if (gradient != nullptr)
            (*gradient)[i] -= slope * d_u;
        }
    return sum;
  }

  Eigen::VectorXd
  DiscreteEnergy::evaluate(Level &one, const SavSplit &split, const FurtherSums &further)
  {
    // A column for each field has (u, u), the quadratic term, and (u, D u).
    const Levels     v{{&one}};
    const Argument   at{v, level(0), level(0), split.stabilization};
    Eigen::Matrix3Xd squares(3, v.n_fields());
    for (Eigen::Index i = 0; i < squares.cols(); ++i)
      {
        FieldState &field = one.fields[i];
        quadratic[i].update(field);
        squares.col(i) << quadratic[i].values(v.field(i), {at.u}, at.stabilization[i]),
          quadratic[i].slope_square(v.field(i));
        backends.by_field[i]->expand(field.u, field.own_cells());
      }
    const PotentialIntegrals integrals = integrate(at, v.cells_of(at.u));

    const Eigen::VectorXd others = further ? further() : Eigen::VectorXd();
    Eigen::VectorXd       sums(2 + squares.size() + others.size());
    sums << integrals.potential + wetting_term(at), integrals.u, squares.reshaped(),
      others;
    sum_over_ranks(sums, space.comm);
    squares.reshaped() = sums.segment(2, squares.size());

    one.u_squared            = squares.row(0).sum();
    one.quadratic_energy     = squares.row(1).sum();
    one.potential_energy     = sums[0] + split.shift;
    one.fields[0].u_integral = sums[1];
    for (Eigen::Index i = 0; i < squares.cols(); ++i)
      {
        FieldState &field             = one.fields[i];
        const auto &[constant, slope] = split.stabilization[i];
        field.u_squared               = squares(0, i);
        field.u_d_u                   = squares(2, i);
        field.linear_energy =
          squares(1, i) - constant / 2 * field.u_squared - slope / 2 * field.u_d_u;
        one.potential_energy -= slope / 2 * field.u_d_u;
      }
    require_finite(one.quadratic_energy + sums[0], at);
    return sums.tail(others.size());
  }

  double
  DiscreteEnergy::wetting_term(const Argument &at) const
  {
    double sum = 0;
    for (std::size_t i = 0; i < at.v.n_fields(); ++i)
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
    const double value = sum_over_ranks(integrate(at, at.v.cells_of(at.u)).potential +
                                          wetting_term(at) - slope_term(at, nullptr),
                                        space.comm);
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
    std::vector<ArraySum>    u = at.v.cells_of(at.u);
    std::vector<CellMoments> moments(u.size());
    std::vector<double *>    arrays(u.size());
    for (std::size_t i = 0; i < u.size(); ++i)
      {
        const FieldLevels v = at.v.field(i);
        moments[i].entries  = std::move(v[0].own_cells().entries);
        resize_on_large_pages(moments[i].entries, v[at.u.terms.at(0).age].cells->size());
        arrays[i] = moments[i].entries.data();

        // Many short streams would cost more than one more pass through memory.
        if (u[i].size() > 2)
          {
            vector_kernels().sum_up(u[i], moments[i].size(), arrays[i]);
            u[i] = {{1, arrays[i]}};
          }
      }
    const double own = integrate(at, u, arrays).potential;

    for (std::size_t i = 0; i < u.size(); ++i)
      {
        const FieldLevels v = at.v.field(i);
        backends.by_field[i]->project(moments[i], gradient[i]);
        v[0].own_cells().entries = std::move(moments[i].entries);
        if (Field storage; flow.forcings[i].wetting)
          gradient[i] += v.combine(at.time, &FieldState::wetting, storage);
      }
    return own + wetting_term(at) - slope_term(at, &gradient);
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
    nonlinear_gradient({v, mix, mix, Stabilizations(v.n_fields())}, result);
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] += quadratic[i].gradient(v.field(i), mix, {});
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
        backends.by_field[i]->expand(w[i], direction.fields[i].own_cells());
        w_squared += w[i].squared_norm();
      }
    w_squared = sum_over_ranks(w_squared, space.comm);

    const Levels         v{{&work_space, &known, &direction}};
    const Stabilizations none(w.size());
    const Argument       at{v, level(1), level(1), none};
    std::vector<Field>   slope(w.size()), product(w.size());
    nonlinear_gradient(at, slope);
    nonlinear_hessian_product(
      at,
      slope,
      2,
      std::sqrt(w_squared / (one.u_squared > 0 ? one.u_squared : space.measure)),
      product);
    for (std::size_t i = 0; i < w.size(); ++i)
      product[i] += quadratic[i].hessian_product(w[i], {});
    return product;
  }

  void
  DiscreteEnergy::require_finite(const double number, const Argument &at) const
  {
    if (std::isfinite(number))
      return;
    try
      {
        share_errors(space.comm, [&] {
          if (potential)
            potential->rethrow();
        });
      }
    catch (const std::runtime_error &error)
      {
        throw InvalidState(std::string("the potential threw: ") + error.what());
      }
    std::vector<DofCoefficients> u;
    for (std::size_t i = 0; i < at.v.n_fields(); ++i)
      u.push_back(backends.first().dof_map()->to_dofs(at.v.field(i).summed_cells(at.u)));
    throw InvalidState(PotentialRange(space, flow.system, at.v.time(at.time))
                         .fault_of(u)
                         .value_or("the energy of u is not finite"));
  }

} // namespace savdg::internal
