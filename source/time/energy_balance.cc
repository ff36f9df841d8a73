#include <savdg/base/collective.h>
#include <savdg/time/energy_balance.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * The r nearest to its definition that raises the energy @p after by at most
     * @p allowance.
     */
    double
    relaxed_r(const Levels &v, const EnergySum &after, const double allowance)
    {
      // As a function of the new r, the energy is curvature (r - center)^2 and a
      // constant.
      double curvature = 0, half_slope = 0;
      for (const auto &[weight, mix] : after)
        {
          curvature += weight * mix.weight_of(0) * mix.weight_of(0);
          half_slope += weight * mix.weight_of(0) * v.r(mix);
        }
      const double center = v[0].r - half_slope / curvature;
      const double radius =
        std::sqrt(std::pow(half_slope / curvature, 2) + allowance / curvature);
      return std::clamp(
        std::sqrt(v[0].potential_energy), center - radius, center + radius);
    }

  } // namespace

  EnergyBalance::EnergyBalance(const Equation &equation,
                               const double    stabilization,
                               Backend        &backend,
                               MPI_Comm        comm)
    : equation(equation)
    , implicit_energy(equation.linear_energy + stabilization)
    , backend(backend)
    , comm(comm)
  {
    AssertIndexRange(implicit_energy.degree(), Equation::highest_energy_degree + 1);
  }

  void
  EnergyBalance::set_stabilization(const double stabilization)
  {
    implicit_energy = equation.linear_energy + stabilization;
  }

  template <typename Part>
  FieldRange
  EnergyBalance::q_on_range(const Levels &v, const Mix &mix, const Part &part) const
  {
    const Eigen::VectorXd *eigenvalues = backend.eigenvalues();
    if (eigenvalues == nullptr)
      return v.on_range(mix, &Level::q, part);
    return v.on_range(mix, &Level::u, part)
             .times((part(*eigenvalues).array() - implicit_energy.center()).matrix()) -
           v.on_range(mix, &Level::lift, part);
  }

  Eigen::Vector2d
  EnergyBalance::squares_by_q(const Levels &v, const Mix &mix) const
  {
    // (u, L^j u) for each power j. As products of u, q and L q they keep more digits than
    // (u, E u).
    std::array<double, Equation::highest_energy_degree + 1> products{};
    for_each_range(v[0].u.size(), [&](const auto &part) {
      const FieldRange u = v.on_range(mix, &Level::u, part), q = q_on_range(v, mix, part);
      products[0] += u.squared_norm();
      products[1] += u.dot(q);
      products[2] += q.squared_norm();
      if (implicit_energy.degree() <= 2)
        return;
      const FieldRange l_q = v.on_range(mix, &Level::l_q, part);
      products[3] += q.dot(l_q);
      products[4] += l_q.squared_norm();
    });

    // The further entries that clamped walls give q.
    if (const Eigen::Index n = v[0].q.size() - v[0].u.size(); n > 0)
      {
        Eigen::VectorXd further = Eigen::VectorXd::Zero(n);
        for (const auto &[age, weight] : mix.terms)
          further += weight * v[age].q.entries.tail(n);
        products[2] += further.squaredNorm();
      }

    Eigen::Vector2d squares(products[0], 0);
    for (unsigned int power = 0; power <= implicit_energy.degree(); ++power)
      squares[1] += implicit_energy.coefficient(power) * products[power] / 2;
    return squares;
  }

  Eigen::Matrix2Xd
  EnergyBalance::squares_of(const Levels           &v,
                            const std::vector<Mix> &mixes,
                            const StoredMix        &stored) const
  {
    if (backend.eigenvalues() != nullptr && v[0].lift.size() == 0)
      {
        std::vector<Combination> combinations(mixes.size());
        std::transform(mixes.begin(),
                       mixes.end(),
                       combinations.begin(),
                       [&](const Mix &mix) -> Combination {
                         if (mix == stored.mix)
                           return {{1, &stored.u->entries}};
                         if (stored.u != nullptr && mix == level(0) - stored.mix)
                           return {{1, &v[0].u.entries}, {-1, &stored.u->entries}};
                         return v.terms_of(mix);
                       });
        return squared_norms(combinations,
                             (implicit_energy * 0.5).at(*backend.eigenvalues()));
      }

    Eigen::Matrix2Xd squares(2, mixes.size());
    for (Eigen::Index i = 0; i < squares.cols(); ++i)
      squares.col(i) = squares_by_q(v, mixes[i]);
    return squares;
  }

  EnergyBalance::Squares
  EnergyBalance::measure(Level &one) const
  {
    if (backend.eigenvalues() == nullptr)
      {
        backend.apply_l(one.u, implicit_energy.center(), one.q);
        if (one.lift.size() > 0)
          one.q -= one.lift;
        if (implicit_energy.degree() > 2)
          backend.apply_laplacian(one.q, implicit_energy.center(), one.l_q);
      }
    const Eigen::Matrix2Xd squares = squares_of({{&one}}, {level(0)});
    return {squares(0, 0), squares(1, 0)};
  }

  std::vector<double>
  EnergyBalance::energies(const Levels                 &v,
                          const std::vector<EnergySum> &sums,
                          const StoredMix              &stored) const
  {
    // A level knows its own energy. All other mixes share one pass through memory.
    std::vector<Mix> mixes;
    for (const EnergySum &sum : sums)
      for (const EnergyTerm &term : sum)
        if (!term.mix.is_one_level() && !term.mix.terms.empty())
          mixes.push_back(term.mix);
    Eigen::VectorXd quadratic;
    if (!mixes.empty())
      {
        quadratic = squares_of(v, mixes, stored).row(1);
        sum_over_ranks(quadratic, comm);
      }

    std::vector<double> totals;
    Eigen::Index        next = 0;
    for (const EnergySum &sum : sums)
      {
        double &total = totals.emplace_back(0);
        for (const auto &[weight, mix] : sum)
          if (mix.is_one_level())
            total += weight * v[mix.terms[0].age].energy();
          else if (!mix.terms.empty())
            total += weight * (quadratic[next++] + std::pow(v.r(mix), 2));
      }
    return totals;
  }

  EnergyBalance::Budget
  EnergyBalance::relaxing_budget(const Levels &v,
                                 const Stage  &stage,
                                 const double  distance_squared) const
  {
    Assert(equation.mobility.degree() == 0, dealii::ExcInternalError());
    const double mobility = equation.mobility.coefficient(0);
    const Mix    solution = stage.solution(), change = solution - stage.base;

    // The force works along the change of u, and q along the change of the boundary data.
    double work = 0;
    for_each_range(v[0].force.size(), [&](const auto &part) {
      work += v.on_range(solution, &Level::force, part)
                .dot(v.on_range(change, &Level::u, part)) /
              mobility;
    });
    for_each_range(v[0].lift.size(), [&](const auto &part) {
      work -= equation.kappa() *
              q_on_range(v, solution, part).dot(v.on_range(change, &Level::lift, part));
    });
    return {distance_squared / (mobility * stage.tau), sum_over_ranks(work, comm)};
  }

  EnergyBalance::Budget
  EnergyBalance::diagonal_budget(const Levels &v,
                                 const Stage  &stage,
                                 const Field  &u0) const
  {
    const DiagonalPolynomial inverse_mobility =
      equation.mobility.at(*backend.eigenvalues(), -1);
    const Combination change = {{stage.implicitness, &v[0].u.entries},
                                {-stage.implicitness, &u0.entries}};
    return {sum_over_ranks(squared_norms({change}, inverse_mobility)(1, 0), comm) /
              stage.tau,
            0};
  }

  EnergyBalance::Budget
  EnergyBalance::general_budget(const Levels &v, const Stage &stage, const Field &b) const
  {
    const Mix   solution = stage.solution();
    Field       space;
    const Field mu =
      backend.apply(implicit_energy, v.combine(solution, &Level::u, space)) +
      v.r(solution) * b;
    const double work =
      v[0].force.size() > 0 ? mu.dot(v.combine(solution, &Level::force, space)) : 0;
    const auto sums = sum_over_ranks(
      std::array{mu.dot(backend.apply(equation.mobility, mu)), work}, comm);
    return {stage.tau * sums[0], stage.tau * sums[1]};
  }

  double
  EnergyBalance::close(const Levels    &v,
                       const EnergyLaw &law,
                       const Budget    &budget,
                       const StoredMix &base,
                       const bool       relaxes) const
  {
    const std::vector<double> sums =
      energies(v, {law.after, law.before, law.numerical_dissipation}, base);
    const double after = sums[0], before = sums[1], numerical_dissipation = sums[2];
    const double defect = after - before + numerical_dissipation +
                          law.stage_weight * (budget.dissipation - budget.work);
    v[0].modified_energy = after;
    if (!relaxes)
      return defect;

    // What an extrapolated base added to the energy W is not there to be spent again.
    constexpr double share_to_spend = 0.95;
    const double added = law.after.size() == 1 ? std::max(0., before - v[1].energy()) : 0;
    v[0].r             = relaxed_r(v,
                       law.after,
                       share_to_spend *
                         std::max(0., law.stage_weight * budget.dissipation - added));
    v[0].modified_energy = energies(v, {law.after})[0];
    return defect;
  }
} // namespace savdg::internal
