#include <savdg/time/energy/quadratic_term.h>

namespace savdg::internal
{
  namespace
  {
    Eigen::VectorXd
    pinned_values(const FieldLevels &v, const Mix &mix)
    {
      Eigen::VectorXd sum = Eigen::VectorXd::Zero(v[0].pinned.size());
      for (const auto &[age, weight] : mix.terms)
        sum += weight * v[age].pinned;
      return sum;
    }
  } // namespace

  QuadraticTerm::QuadraticTerm(const FieldFlow &flow,
                               const Space     &space,
                               Backend         &backend)
    : l(space, flow.form, backend)
    , equation(flow.equation)
    , backend(backend)
    , has_lift(flow.forcing.has_lift())
    , has_fixed_values(flow.forcing.fixed_value != nullptr)
  {
    if (equation.long_range != 0)
      inverse_laplacian.emplace(space, backend);
    AssertIndexRange(equation.linear_energy.degree(),
                     Equation::highest_energy_degree + 1);
  }

  void
  QuadraticTerm::update(FieldState &state) const
  {
    if (inverse_laplacian)
      inverse_laplacian->apply(state.u, state.inverse_u);
    if (backend.eigenvalues() != nullptr)
      return;
    const OperatorPolynomial &energy = equation.linear_energy;
    l.apply(state.u, energy.center(), state.q);
    if (state.lift.size() > 0)
      state.q -= state.lift;
    if (energy.degree() > 2)
      backend.apply_laplacian(state.q, energy.center(), state.l_q);
  }

  template <typename Part>
  FieldRange
  QuadraticTerm::q_on_range(const FieldLevels &v, const Mix &mix, const Part &part) const
  {
    const Eigen::VectorXd *eigenvalues = backend.eigenvalues();
    if (eigenvalues == nullptr)
      return v.on_range(mix, &FieldState::q, part);
    return v.on_range(mix, &FieldState::u, part)
             .times(
               (part(*eigenvalues).array() - equation.linear_energy.center()).matrix()) -
           v.on_range(mix, &FieldState::lift, part);
  }

  Eigen::Vector2d
  QuadraticTerm::value_by_q(const FieldLevels        &v,
                            const Mix                &mix,
                            const OperatorPolynomial &energy) const
  {
    // (u, L^j u) for each power j. As products of u, q and L q they keep more digits than
    // (u, E u).
    std::array<double, Equation::highest_energy_degree + 1> products{};
    for_each_range(v[0].u.size(), [&](const auto &part) {
      const FieldRange u = v.on_range(mix, &FieldState::u, part),
                       q = q_on_range(v, mix, part);
      products[0] += u.squared_norm();
      products[1] += u.dot(q);
      products[2] += q.squared_norm();
      if (energy.degree() <= 2)
        return;
      const FieldRange l_q = v.on_range(mix, &FieldState::l_q, part);
      products[3] += q.dot(l_q);
      products[4] += l_q.squared_norm();
    });

    // Terms of L on faces give q further entries.
    if (const Eigen::Index n = v[0].q.size() - v[0].u.size(); n > 0)
      {
        Eigen::VectorXd further = Eigen::VectorXd::Zero(n);
        for (const auto &[age, weight] : mix.terms)
          further += weight * v[age].q.entries.tail(n);
        products[2] += further.squaredNorm();
      }

    Eigen::Vector2d squares(products[0], 0);
    for (unsigned int power = 0; power <= energy.degree(); ++power)
      squares[1] += energy.coefficient(power) * products[power] / 2;
    return squares;
  }

  double
  QuadraticTerm::slope_square(const FieldLevels &v, const Mix &mix) const
  {
    if (const Eigen::VectorXd *eigenvalues = backend.eigenvalues())
      return squared_norms({v.terms_of(mix)},
                           OperatorPolynomial({0, 1}).at(*eigenvalues))(1, 0);
    double sum = 0;
    for_each_range(v[0].u.size(), [&](const auto &part) {
      const FieldRange u = v.on_range(mix, &FieldState::u, part);
      sum += u.dot(v.on_range(mix, &FieldState::q, part)) +
             equation.linear_energy.center() * u.squared_norm() +
             (has_lift ? u.dot(v.on_range(mix, &FieldState::lift, part)) : 0);
    });
    return sum;
  }

  double
  QuadraticTerm::slope_square(const FieldLevels &v) const
  {
    return equation.has_gradient_energy ? slope_square(v, level(0)) : 0;
  }

  double
  QuadraticTerm::further_value(const FieldLevels &v, const Mix &mix) const
  {
    double sum = has_fixed_values ? pinned_values(v, mix).squaredNorm() / 2 : 0;
    for_each_range(
      has_fixed_values || inverse_laplacian ? v[0].u.size() : 0, [&](const auto &part) {
        const FieldRange u = v.on_range(mix, &FieldState::u, part);
        sum += has_fixed_values ? -u.dot(v.on_range(mix, &FieldState::pull, part)) :
                                  equation.long_range / 2 *
                                    u.dot(v.on_range(mix, &FieldState::inverse_u, part));
      });
    return sum;
  }

  Eigen::Matrix2Xd
  QuadraticTerm::values(const FieldLevels      &v,
                        const std::vector<Mix> &mixes,
                        const Stabilization    &stabilization,
                        const KnownMix         &known) const
  {
    Eigen::Matrix2Xd columns(2, mixes.size());
    if (backend.eigenvalues() == nullptr || v[0].lift.size() > 0)
      for (Eigen::Index i = 0; i < columns.cols(); ++i)
        {
          columns.col(i) =
            value_by_q(v, mixes[i], equation.linear_energy + stabilization.constant);
          columns(1, i) += stabilization.slope == 0 ?
                             0 :
                             stabilization.slope / 2 * slope_square(v, mixes[i]);
        }
    else
      {
        // E is diagonal, and all mixes share one pass through memory.
        std::vector<Combination> combinations;
        for (const Mix &mix : mixes)
          if (mix == known.mix)
            combinations.push_back({{1, &known.u->entries}});
          else if (known.u != nullptr && mix == level(0) - known.mix)
            combinations.push_back({{1, &v[0].u.entries}, {-1, &known.u->entries}});
          else
            combinations.push_back(v.terms_of(mix));
        columns = squared_norms(
          combinations,
          ((equation.linear_energy + stabilization) * 0.5).at(*backend.eigenvalues()));
      }
    for (Eigen::Index i = 0; i < columns.cols(); ++i)
      columns(1, i) += further_value(v, mixes[i]);
    return columns;
  }

  Field
  QuadraticTerm::gradient(const FieldLevels   &v,
                          const Mix           &mix,
                          const Stabilization &stabilization) const
  {
    const OperatorPolynomial energy = equation.linear_energy + stabilization;
    Field                    storage, of_q, result;
    const Field             &u = v.combine(mix, &FieldState::u, storage);
    if (energy.degree() == 1 && backend.eigenvalues() == nullptr && !has_lift)
      result = energy.coefficient(0) * u +
               energy.coefficient(1) * v.combine(mix, &FieldState::q, of_q);
    else
      result = l.apply(energy, u);
    if (inverse_laplacian)
      result += equation.long_range * v.combine(mix, &FieldState::inverse_u, storage);
    if (has_pull())
      result -= pull(v, mix);
    return result;
  }

  Field
  QuadraticTerm::hessian_product(const Field &w, const Stabilization &stabilization) const
  {
    Field result = l.apply(equation.linear_energy + stabilization, w), inverse_w;
    if (inverse_laplacian)
      {
        inverse_laplacian->apply(w, inverse_w);
        result += equation.long_range * inverse_w;
      }
    return result;
  }

  Field
  QuadraticTerm::pull(const FieldLevels &v, const Mix &mix) const
  {
    Field storage;
    if (has_fixed_values)
      return v.combine(mix, &FieldState::pull, storage);
    return equation.kappa() *
           l.apply_transposed(v.combine(mix, &FieldState::lift, storage),
                              equation.linear_energy.center());
  }

  double
  QuadraticTerm::work_of_walls(const FieldLevels &v,
                               const Mix         &solution,
                               const Mix         &change) const
  {
    double work =
      has_fixed_values ? pinned_values(v, solution).dot(pinned_values(v, change)) : 0;
    for_each_range(v[0].pull.size(), [&](const auto &part) {
      work -= v.on_range(solution, &FieldState::u, part)
                .dot(v.on_range(change, &FieldState::pull, part));
    });
    for_each_range(v[0].lift.size(), [&](const auto &part) {
      work -=
        equation.kappa() *
        q_on_range(v, solution, part).dot(v.on_range(change, &FieldState::lift, part));
    });
    return work;
  }

} // namespace savdg::internal
