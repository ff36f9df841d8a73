#pragma once

#include <savdg/time/levels.h>
#include <savdg/time/time_settings.h>

namespace savdg::internal
{
  /**
   * The energy identities of the schemes. With v = (q, u, r), the energy is the square
   * E(v) = kappa/2 |q|^2 + S/2 |u|^2 + r^2, and each identity has the form
   *
   *   energy after - energy before + dissipation + numerical dissipation = work.
   */
  class EnergyBalance
  {
  public:
    EnergyBalance(double         kappa,
                  double         stabilization,
                  const Backend &backend,
                  MPI_Comm       comm);

    struct Account
    {
      /** What the identity leaves over: zero but for rounding and inexact solves. */
      double defect;

      /** What relaxation may spend: the equation's own dissipation, not the scheme's. */
      double dissipation;

      /** The scheme's energy is E(v^(n+1)) + memory (E(2 v^(n+1) - v^n) - E(v^(n+1))). */
      double memory = 0;
    };

    /** E(v^(n+1)) - E(v^n) + |u^(n+1) - u^n|^2/dt = work */
    Account
    crank_nicolson(const Levels &v, double dt) const;

    /**
     * For a stage from v0 = v^n + theta (v^n - v^(n-1)), with d = v^(n+1) - v0:
     * E(v^(n+1)) - E(v0) + |d_u|^2/tau + E(d) = work. Euler has theta = 0.
     */
    Account
    one_level(const Levels &v, double tau, double theta) const;

    /** The same stage in terms of BDF2's energy, (E(v^(n+1)) + E(2 v^(n+1) - v^n))/2. */
    Account
    two_level(const Levels &v, double tau, double theta) const;

    /** E of a @p mix. */
    double
    energy(const Levels &v, const Mix &mix) const;

    /** See Account::memory. */
    double
    scheme_energy(const Levels &v, double memory) const;

    /** The r nearest to its definition that spends up to 95 % of the dissipation. */
    static double
    relaxed_r(const Levels &v, const Account &account);

  private:
    /** The work that the loads, taken @p at one mix, do along another. */
    double
    work(const Levels &v, const Mix &at, const Mix &along) const;

    /** Returns @p use of the q of a @p mix. */
    template <typename Use>
    double
    with_q(const Levels &v, const Mix &mix, Use use) const;

    double         kappa;
    double         stabilization;
    const Backend &backend;
    MPI_Comm       comm;
  };
} // namespace savdg::internal
