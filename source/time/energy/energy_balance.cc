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
      const double radius =
        std::sqrt(std::pow(half_slope / curvature, 2) + allowance / curvature);
      return std::clamp(
        std::sqrt(v[0].potential_energy), center - radius, center + radius);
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
      const OperatorPolynomial &mobility  = operators.flow.equation.mobility;
      const QuadraticTerm      &quadratic = operators.energy.quadratic[i];
      const FieldLevels         v         = levels.field(i);
      const Mix solution = stage.solution(), change = solution - stage.base;
      const auto &[u0, rhs, b] = result.system.fields[i];

      // Where G has a cheap inverse, G mu = f - (u - u0)/tau spares forming mu.
      if (mobility.degree() == 0)
        {
          double work = 0;
          for_each_range(v[0].force.size(), [&](const auto &part) {
            work += v.on_range(solution, &FieldState::force, part)
                      .dot(v.on_range(change, &FieldState::u, part)) /
                    mobility(0);
          });
          work += quadratic.work_of_lift(v, solution, change);
          return {result.distances_squared[static_cast<Eigen::Index>(i)] /
                    (mobility(0) * stage.tau),
                  operators.flow.forcing.is_active() ? work : 0};
        }
      if (const Eigen::VectorXd *eigenvalues = operators.backend.eigenvalues();
          eigenvalues != nullptr && !operators.flow.forcing.is_active())
        {
          const Combination distance = {{stage.implicitness, &v[0].u.entries},
                                        {-stage.implicitness, &u0->entries}};
          return {squared_norms({distance}, mobility.at(*eigenvalues, -1))(1, 0) /
                    stage.tau,
                  0};
        }

      Field       storage;
      const Field mu = quadratic.gradient(v, solution, result.system.stabilization) +
                       levels.r(solution) * b.factor * *b.u;
      const double work = v[0].force.size() > 0 ?
                            mu.dot(v.combine(solution, &FieldState::force, storage)) :
                            0;
      return {stage.tau * mu.dot(operators.backend.apply(mobility, mu)),
              stage.tau * work};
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
  energy_of(const FlowOperators &operators,
            const Levels        &v,
            const EnergySum     &sum,
            const double         stabilization)
  {
    const std::vector<Mix> mixes = mixes_in({sum});
    Eigen::VectorXd        quadratic =
      Eigen::VectorXd::Zero(static_cast<Eigen::Index>(mixes.size()));
    for (std::size_t i = 0; i < v.n_fields() && !mixes.empty(); ++i)
      quadratic +=
        operators.energy.quadratic[i].values(v.field(i), mixes, stabilization).row(1);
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
                                            result.system.stabilization,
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

    // In a slow implicit step the error of r far exceeds the dissipation.
    if (stage.first_guess)
      allowance = operators.flow.is_driven() ?
                    HUGE_VAL :
                    std::max(0., v[1].modified_energy - balance.after);
    const auto part_of_r = [&] {
      double sum = 0;
      for (const auto &[weight, mix] : law.after)
        sum += weight * std::pow(v.r(mix), 2);
      return sum;
    };
    const double quadratic = law.after.size() == 1 && law.after[0].mix == level(0) ?
                               v[0].quadratic_energy :
                               balance.after - part_of_r();
    v[0].r                 = relaxed_r(v, law.after, allowance);
    v[0].modified_energy   = quadratic + part_of_r();
  }
} // namespace savdg::internal
