#include <savdg/base/parallel/collective.h>
#include <savdg/time/energy/energy_balance.h>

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
      const double radius = std::sqrt(
        std::max(0., std::pow(half_slope / curvature, 2) + allowance / curvature));
      return std::clamp(
        std::sqrt(v[0].potential_energy), center - radius, center + radius);
    }

    /** Gives the new level that r, and updates its modified energy. */
    void
    move_r(const Levels &v, const EnergyLaw &law, const double allowance)
    {
      const auto part_of_r = [&] {
        double sum = 0;
        for (const auto &[weight, mix] : law.after)
          sum += weight * std::pow(v.r(mix), 2);
        return sum;
      };
      const double quadratic = law.after.size() == 1 && law.after[0].mix == level(0) ?
                                 v[0].quadratic_energy :
                                 v[0].modified_energy - part_of_r();
      v[0].r                 = relaxed_r(v, law.after, allowance);
      v[0].modified_energy   = quadratic + part_of_r();
    }

    /**
     * This rank's shares of the dissipation tau (mu, G mu) and the work tau (mu, f) of a
     * stage in one field, for the chemical potential mu = (E + S) u + r b.
     */
    std::array<double, 2>
    dissipation_and_work(const FlowOperators &operators,
                         const Levels        &levels,
                         const std::size_t    i,
                         const Stage         &stage,
                         const StageResult   &result)
    {
      const auto &[equation, form, forcing] = operators.flow.field(i);
      const OperatorPolynomial   &mobility  = equation.mobility;
      const QuadraticTerm        &quadratic = operators.energy.quadratic[i];
      Backend                    &backend   = *operators.backends.by_field[i];
      const FieldLevels           v         = levels.field(i);
      const StageSystem::OfField &field     = result.system.fields[i];
      const Field                &noise     = operators.fields[i].noise;
      const Mix  solution = stage.solution(), change = solution - stage.base;
      const bool is_noisy = operators.flow.temperature > 0;
      double     work =
        forcing.does_work() ? quadratic.work_of_walls(v, solution, change) : 0;

      // Where G has a cheap inverse, G mu = f - (u - u0)/tau spares forming mu.
      if (mobility.degree() == 0 && field.push == nullptr && !is_noisy)
        {
          for_each_range(v[0].force.size(), [&](const auto &part) {
            work += v.on_range(solution, &FieldState::force, part)
                      .dot(v.on_range(change, &FieldState::u, part)) /
                    mobility(0);
          });
          return {result.distances_squared[static_cast<Eigen::Index>(i)] /
                    (mobility(0) * stage.tau),
                  work};
        }
      if (const Eigen::VectorXd *eigenvalues = backend.eigenvalues();
          eigenvalues != nullptr && !forcing.is_active() && !is_noisy && field.sigma > 0)
        {
          // For d = u - u0 and a push p, this is (d - p, G^-1 d) as a difference of
          // squares.
          std::vector<Combination> terms = {{{stage.implicitness, &v[0].u.entries},
                                             {-stage.implicitness, &field.u0->entries}}};
          if (field.push != nullptr)
            {
              terms[0].push_back({-0.5, &field.push->entries});
              terms.push_back({terms[0].back()});
            }
          const Eigen::Matrix2Xd squares =
            squared_norms(terms, mobility.at(*eigenvalues, -1));
          return {(squares(1, 0) - (field.push != nullptr ? squares(1, 1) : 0)) /
                    field.sigma,
                  work};
        }

      const Field mu = quadratic.gradient(v, solution, result.system.stabilization[i]) +
                       levels.r(solution) * field.b.factor * *field.b.u;
      if (Field storage; forcing.is_active())
        work += stage.tau * mu.dot(v.combine(solution, &FieldState::force, storage));
      return {field.sigma * mu.dot(backend.apply(mobility, mu)) -
                (field.push != nullptr ? mu.dot(*field.push) : 0),
              work + (is_noisy ? stage.tau * mu.dot(noise) : 0)};
    }

    /** A level knows its own energy. The other terms of the @p sums need the quadratic
     * energy of these mixes. */
    std::vector<Mix>
    mixes_in(const std::vector<EnergySum> &sums)
    {
      std::vector<Mix> mixes;
      for (const EnergySum &sum : sums)
        for (const EnergyTerm &term : sum)
          if (!term.mix.is_one_level() && !term.mix.terms.empty())
            mixes.push_back(term.mix);
      return mixes;
    }

    /** The value of a @p sum. It takes the @p quadratic energies of its mixes_in(), and
     * moves on past them. */
    double
    total_of(const Levels &v, const EnergySum &sum, const double *&quadratic)
    {
      double total = 0;
      for (const auto &[weight, mix] : sum)
        if (mix.is_one_level())
          total += weight * v[mix.terms[0].age].energy();
        else if (!mix.terms.empty())
          total += weight * (*quadratic++ + std::pow(v.r(mix), 2));
      return total;
    }

  } // namespace

  double
  energy_of(const FlowOperators  &operators,
            const Levels         &v,
            const EnergySum      &sum,
            const Stabilizations &stabilization)
  {
    const std::vector<Mix> mixes = mixes_in({sum});
    Eigen::VectorXd        quadratic =
      Eigen::VectorXd::Zero(static_cast<Eigen::Index>(mixes.size()));
    for (std::size_t i = 0; i < v.n_fields() && !mixes.empty(); ++i)
      quadratic +=
        operators.energy.quadratic[i].values(v.field(i), mixes, stabilization[i]).row(1);
    sum_over_ranks(quadratic, operators.space.comm);
    const double *next = quadratic.data();
    return total_of(v, sum, next);
  }

  Eigen::VectorXd
  EnergyBalance::own_shares(const FlowOperators &operators,
                            const Levels        &v,
                            const Stage         &stage,
                            const EnergyLaw     &law,
                            const StageResult   &result)
  {
    const std::vector<Mix> mixes =
      mixes_in({law.after, law.before, law.numerical_dissipation});
    const auto      n_mixes = static_cast<Eigen::Index>(mixes.size());
    Eigen::VectorXd shares  = Eigen::VectorXd::Zero(3 + n_mixes);
    for (std::size_t i = 0; i < v.n_fields(); ++i)
      {
        const auto [taken, added] = dissipation_and_work(operators, v, i, stage, result);
        shares.head<3>() += Eigen::Vector3d(
          result.distances_squared[static_cast<Eigen::Index>(i)], taken, added);
        // All mixes share one pass through memory.
        if (n_mixes > 0)
          shares.tail(n_mixes) += operators.energy.quadratic[i]
                                    .values(v.field(i),
                                            mixes,
                                            result.system.stabilization[i],
                                            {stage.base, result.system.fields[i].u0})
                                    .row(1);
      }
    return shares;
  }

  EnergyBalance::EnergyBalance(const Levels          &v,
                               const Stage           &stage,
                               const EnergyLaw       &law,
                               const double           r_by_time,
                               const Eigen::VectorXd &sums)
    : speed(std::sqrt(sums[0]) / stage.tau)
    , dissipation(law.stage_weight * sums[1])
    , work(law.stage_weight * (sums[2] + 2 * v.r(stage.solution()) * r_by_time))
  {
    const double *quadratic = sums.data() + 3;
    after                   = total_of(v, law.after, quadratic);
    before                  = total_of(v, law.before, quadratic);
    numerical_dissipation   = total_of(v, law.numerical_dissipation, quadratic);

    double change_of_f = 0;
    for (const auto &[age, weight] : (stage.solution() - stage.base).terms)
      change_of_f +=
        law.stage_weight * weight * (v[age].quadratic_energy + v[age].potential_energy);
    const double rounding = 1e-14 * after + 2 * std::abs(defect()),
                 gap =
                   std::max(0., std::abs(change_of_f + dissipation - work) - rounding);
    if (const double loss = std::max({gap, dissipation, std::abs(work)}); loss > 0)
      {
        speed_error       = gap / loss;
        speed_error_doubt = 2 * rounding / loss;
      }
  }

  void
  relax_r(const FlowOperators &operators,
          const Levels        &v,
          const Stage         &stage,
          const EnergyLaw     &law,
          const EnergyBalance &balance)
  {
    // What an extrapolated base added to the energy W is not there to be spent again.
    constexpr double share_to_spend = 0.95;
    const double     added =
      law.after.size() == 1 ? std::max(0., balance.before - v[1].energy()) : 0;
    double allowance = share_to_spend * std::max(0., balance.dissipation - added);

    // In a slow implicit step the error of r far exceeds the dissipation. Noise does work
    // on the potential at a rate that r does not see.
    if (stage.first_guess || operators.flow.temperature > 0)
      allowance = operators.flow.is_driven() ?
                    HUGE_VAL :
                    std::max(0., v[1].modified_energy - v[0].modified_energy);
    move_r(v, law, allowance);
  }

  void
  pay_with_r(const Levels &v, const EnergyLaw &law, const double amount)
  {
    move_r(v, law, -amount);
  }

} // namespace savdg::internal
