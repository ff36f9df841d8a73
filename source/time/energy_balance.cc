#include <savdg/base/collective.h>
#include <savdg/time/energy_balance.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    constexpr Mix new_level{1, 0, 0};

    double
    energy_of(const Level &level)
    {
      return level.quadratic_energy + level.r * level.r;
    }

    /** v^n + reach (v^n - v^(n-1)) */
    Mix
    extrapolation(const double reach)
    {
      return {0, 1 + reach, -reach};
    }

    /** v^(n+1) less that extrapolation. */
    Mix
    distance_from_extrapolation(const double reach)
    {
      return {1, -1 - reach, reach};
    }
  } // namespace

  EnergyBalance::EnergyBalance(const double   kappa,
                               const double   stabilization,
                               const Backend &backend,
                               MPI_Comm       comm)
    : kappa(kappa)
    , stabilization(stabilization)
    , backend(backend)
    , comm(comm)
  {
  }

  template <typename Use>
  double
  EnergyBalance::with_q(const Levels &v, const Mix &mix, Use use) const
  {
    return backend.with_image(
      v(mix, &Level::u), v(mix, &Level::image), [&](const auto &image) {
        return v.next.loads.lift.size() > 0 ? use(image - v(mix, lift_of)) : use(image);
      });
  }

  EnergyBalance::Account
  EnergyBalance::crank_nicolson(const Levels &v, const double dt) const
  {
    const double dissipation = v.next.distance_squared / dt;
    return {energy_of(v.next) - energy_of(v.current) + dissipation -
              work(v, {0.5, 0.5}, {1, -1}),
            dissipation};
  }

  EnergyBalance::Account
  EnergyBalance::one_level(const Levels &v, const double tau, const double theta) const
  {
    const Mix    d = distance_from_extrapolation(theta);
    const double before =
      theta == 0 ? energy_of(v.current) : energy(v, extrapolation(theta));
    const double dissipation = v.next.distance_squared / tau;
    const double defect =
      energy_of(v.next) - before + dissipation + energy(v, d) - work(v, new_level, d);

    // What the extrapolation added to the energy is not there to be spent again.
    return {defect,
            std::max(0., dissipation - std::max(0., before - energy_of(v.current)))};
  }

  EnergyBalance::Account
  EnergyBalance::two_level(const Levels &v, const double tau, const double theta) const
  {
    // 1 at a constant step. Any other step acts like one from a stretched history.
    const double stretch = 3 * theta;
    const Mix    d       = distance_from_extrapolation(theta);
    const double before  = (energy_of(v.current) + energy(v, extrapolation(stretch))) / 2;
    const double dissipation = 1.5 * v.next.distance_squared / tau;
    const double numerical   = energy(v, distance_from_extrapolation(stretch)) / 2;
    return {scheme_energy(v, 0.5) - before + dissipation + numerical -
              1.5 * work(v, new_level, d),
            dissipation,
            0.5};
  }

  double
  EnergyBalance::energy(const Levels &v, const Mix &mix) const
  {
    const double of_u =
      stabilization > 0 ? stabilization * v(mix, &Level::u).squaredNorm() : 0;
    const double of_q =
      kappa * with_q(v, mix, [](const auto &q) { return q.squaredNorm(); });
    return sum_over_ranks(of_q + of_u, comm) / 2 + std::pow(v(mix, &Level::r), 2);
  }

  double
  EnergyBalance::scheme_energy(const Levels &v, const double memory) const
  {
    return (1 - memory) * energy_of(v.next) +
           (memory > 0 ? memory * energy(v, {2, -1}) : 0);
  }

  double
  EnergyBalance::relaxed_r(const Levels &v, const Account &account)
  {
    // As a function of the new r, the energy is curvature (r - centre)^2 and a constant.
    constexpr double share     = 0.95;
    const double     curvature = 1 + 3 * account.memory;
    const double     centre    = 2 * account.memory * v.current.r / curvature;
    const double     radius =
      std::sqrt(std::pow(v.next.r - centre, 2) + share * account.dissipation / curvature);
    return std::clamp(
      std::sqrt(v.next.potential_energy), centre - radius, centre + radius);
  }

  double
  EnergyBalance::work(const Levels &v, const Mix &at, const Mix &along) const
  {
    const auto   along_lift = [&](const auto &q) { return q.dot(v(along, lift_of)); };
    const double own =
      v.next.loads.force.size() == 0 ?
        0 :
        v(at, force_of).dot(v(along, &Level::u)) - kappa * with_q(v, at, along_lift);
    return sum_over_ranks(own, comm);
  }

} // namespace savdg::internal
