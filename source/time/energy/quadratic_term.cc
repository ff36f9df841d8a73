#include <savdg/time/energy/quadratic_term.h>

namespace savdg::internal
{
  QuadraticTerm::QuadraticTerm(const Flow &flow, const Space &space, Backend &backend)
    : l(space, flow.form, backend)
    , equation(flow.equation)
    , backend(backend)
    , has_lift(flow.forcing.has_lift())
  {
    AssertIndexRange(equation.linear_energy.degree(),
                     Equation::highest_energy_degree + 1);
  }

  void
  QuadraticTerm::update(FieldState &state) const
  {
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

  Eigen::Matrix2Xd
  QuadraticTerm::values(const FieldLevels      &v,
                        const std::vector<Mix> &mixes,
                        const double            stabilization,
                        const KnownMix         &known) const
  {
    const OperatorPolynomial energy = equation.linear_energy + stabilization;
    if (backend.eigenvalues() == nullptr || v[0].lift.size() > 0)
      {
        Eigen::Matrix2Xd columns(2, mixes.size());
        for (Eigen::Index i = 0; i < columns.cols(); ++i)
          columns.col(i) = value_by_q(v, mixes[i], energy);
        return columns;
      }

    // E is diagonal, and all mixes share one pass through memory.
    std::vector<Combination> combinations;
    for (const Mix &mix : mixes)
      if (mix == known.mix)
        combinations.push_back({{1, &known.u->entries}});
      else if (known.u != nullptr && mix == level(0) - known.mix)
        combinations.push_back({{1, &v[0].u.entries}, {-1, &known.u->entries}});
      else
        combinations.push_back(v.terms_of(mix));
    return squared_norms(combinations, (energy * 0.5).at(*backend.eigenvalues()));
  }

  Field
  QuadraticTerm::gradient(const FieldLevels &v,
                          const Mix         &mix,
                          const double       stabilization) const
  {
    Field storage;
    Field result =
      hessian_product(v.combine(mix, &FieldState::u, storage), stabilization);
    if (has_lift)
      result -= pull_of_lift(v, mix);
    return result;
  }

  Field
  QuadraticTerm::hessian_product(const Field &w, const double stabilization) const
  {
    return l.apply(equation.linear_energy + stabilization, w);
  }

  Field
  QuadraticTerm::pull_of_lift(const FieldLevels &v, const Mix &mix) const
  {
    Field storage;
    return equation.kappa() *
           l.apply_transposed(v.combine(mix, &FieldState::lift, storage),
                              equation.linear_energy.center());
  }

  double
  QuadraticTerm::work_of_lift(const FieldLevels &v, const Mix &q, const Mix &change) const
  {
    double work = 0;
    for_each_range(v[0].lift.size(), [&](const auto &part) {
      work -= equation.kappa() *
              q_on_range(v, q, part).dot(v.on_range(change, &FieldState::lift, part));
    });
    return work;
  }
} // namespace savdg::internal
