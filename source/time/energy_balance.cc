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

    auto
    ranges_of(const Levels &v, const Mix &mix)
    {
      return [&](Field Level::*member, const auto &part) {
        return v.on_range(mix, member, part);
      };
    }
  } // namespace

  EnergyBalance::EnergyBalance(const Equation &equation,
                               const double    stabilization,
                               Backend        &backend,
                               MPI_Comm        comm)
    : equation(equation)
    , implicit_energy(equation.linear_energy + stabilization)
    , is_sum_of_two_squares(implicit_energy.degree() <= 2 &&
                            implicit_energy.coefficient(1) == 0)
    , backend(backend)
    , comm(comm)
  {
    AssertIndexRange(implicit_energy.degree(), Equation::highest_energy_degree + 1);
  }

  template <typename OnRange, typename Part>
  FieldRange
  EnergyBalance::q_on_range(const bool     has_lift,
                            const OnRange &on_range,
                            const Part    &part) const
  {
    const Eigen::VectorXd *eigenvalues = backend.eigenvalues();
    if (eigenvalues == nullptr)
      return on_range(&Level::q, part);
    FieldRange q =
      on_range(&Level::u, part)
        .times((part(*eigenvalues).array() - implicit_energy.center()).matrix());
    if (has_lift)
      q -= on_range(&Level::lift, part);
    return q;
  }

  template <typename OnRange>
  EnergyBalance::Squares
  EnergyBalance::squares_of(const Eigen::Index size,
                            const bool         has_lift,
                            OnRange            on_range) const
  {
    // (u, L^j u) for each power j. As products of u, q and L q they keep more digits than
    // (u, E u).
    std::array<double, Equation::highest_energy_degree + 1> products{};
    const Eigen::VectorXd *eigenvalues   = backend.eigenvalues();
    const auto             diagonal_of_l = [&](const auto &part) {
      return (part(*eigenvalues).array() - implicit_energy.center()).matrix();
    };

    if (eigenvalues != nullptr && is_sum_of_two_squares && !has_lift)
      for_each_range(size, [&](const auto &part) {
        const auto u = on_range(&Level::u, part);
        products[0] += u.squared_norm();
        products[2] += u.times(diagonal_of_l(part)).squared_norm();
      });
    else
      for_each_range(size, [&](const auto &part) {
        const auto       u = on_range(&Level::u, part);
        const FieldRange q = q_on_range(has_lift, on_range, part);
        products[0] += u.squared_norm();
        products[1] += u.dot(q);
        products[2] += q.squared_norm();
        if (implicit_energy.degree() <= 2)
          return;
        const FieldRange l_q = eigenvalues != nullptr ?
                                 FieldRange(q.times(diagonal_of_l(part))) :
                                 FieldRange(on_range(&Level::l_q, part));
        products[3] += q.dot(l_q);
        products[4] += l_q.squared_norm();
      });

    Squares squares{products[0], 0};
    for (unsigned int power = 0; power <= implicit_energy.degree(); ++power)
      squares.energy += implicit_energy.coefficient(power) * products[power] / 2;
    return squares;
  }

  EnergyBalance::Squares
  EnergyBalance::measure(Level &level) const
  {
    const bool has_lift = level.lift.size() > 0;
    if (backend.eigenvalues() == nullptr)
      {
        backend.apply_laplacian(level.u, implicit_energy.center(), level.q);
        if (has_lift)
          level.q -= level.lift;
        if (implicit_energy.degree() > 2)
          backend.apply_laplacian(level.q, implicit_energy.center(), level.l_q);
      }
    return squares_of(
      level.u.size(), has_lift, [&](Field Level::*member, const auto &part) {
        return part(std::as_const(level).*member);
      });
  }

  double
  EnergyBalance::energy(const Levels &v, const EnergySum &sum) const
  {
    double total = 0;
    for (const auto &[weight, mix] : sum)
      if (mix.is_one_level())
        total += weight * v[mix.terms[0].age].energy();
      else
        {
          const double own =
            squares_of(v[0].u.size(), v[0].lift.size() > 0, ranges_of(v, mix)).energy;
          total += weight * (sum_over_ranks(own, comm) + std::pow(v.r(mix), 2));
        }
    return total;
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
                mobility -
              equation.kappa() * q_on_range(true, ranges_of(v, solution), part)
                                   .dot(v.on_range(change, &Level::lift, part));
    });
    return {distance_squared / (mobility * stage.tau), sum_over_ranks(work, comm)};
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
                       const bool       relaxes) const
  {
    const double before  = energy(v, law.before);
    v[0].modified_energy = energy(v, law.after);
    const double defect  = v[0].modified_energy - before +
                          energy(v, law.numerical_dissipation) +
                          law.stage_weight * (budget.dissipation - budget.work);
    if (!relaxes)
      return defect;

    // What an extrapolated base added to the energy W is not there to be spent again.
    constexpr double share_to_spend = 0.95;
    const double added = law.after.size() == 1 ? std::max(0., before - v[1].energy()) : 0;
    v[0].r             = relaxed_r(v,
                       law.after,
                       share_to_spend *
                         std::max(0., law.stage_weight * budget.dissipation - added));
    v[0].modified_energy = energy(v, law.after);
    return defect;
  }
} // namespace savdg::internal
