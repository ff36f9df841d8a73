#pragma once

#include <savdg/space/nonlinear_term.h>
#include <savdg/time/conservation.h>
#include <savdg/time/energy_balance.h>
#include <savdg/time/flow.h>
#include <savdg/time/resolvent.h>

namespace savdg::internal
{
  /** Works out one stage of a scheme, and all that follows from its new level. */
  class StageSolver
  {
  public:
    /** Keeps references to all three. */
    StageSolver(const Flow &flow, const Space &space, Backend &backend);

    /**
     * Sets the new level of @p v, which lies at time @p t. Throws an InvalidState if u
     * leaves the range in which the energy is defined.
     */
    void
    solve(const Stage &stage, const Levels &v, double t);

    /** After solve(): see EnergyBalance::close(). */
    double
    close(const Stage &stage, const EnergyLaw &law, const Levels &v, bool relaxes) const;

    /**
     * Sets a level that no stage leads to from the @p moments of u, all but its r. A
     * conserved flow moves u to the given @p mean. Throws an InvalidState.
     */
    void
    set(Level                &level,
        const DofValues      &moments,
        double                t,
        std::optional<double> mean = {});

    /** Fills in what follows from u and the loads. Throws an InvalidState. */
    void
    complete(Level &level);

    /** The levels must follow, by Level::add_stabilization(). */
    void
    set_stabilization(double value);

    double
    stabilization() const
    {
      return s;
    }

    /** B. The levels must follow, by Level::add_shift(). */
    double shift;

    /** Does ahead of time what the first stage with this @p tau would have to. */
    void
    prepare(double tau);

    const SourceProjector &
    source() const
    {
      return loads.source;
    }

    EnergyBalance balance;

  private:
    /** Sets the time of @p level, and the loads that go with it. */
    void
    set_loads(Level &level, double t);

    /** The walls' share of the integral of the potential, for two mixes of levels. */
    double
    wetting_energy(const Levels &v, const Mix &u, const Mix &walls) const;

    /** The change of r over a stage that comes from the time alone, at a fixed u*. */
    double
    change_of_r_by_time(const Stage &stage, const Levels &v);

    /** The four formulas of the method. */
    void
    solve_hybrid(const Stage &stage, const Levels &v);

    /** The paper's coupled systems, for comparison. */
    void
    solve_coupled(const Stage &stage, const Levels &v);

    /** b = Pi Phi'(u*) / sqrt(integral of Phi(u*) + B) */
    ScaledField
    potential_gradient(const Stage &stage, const Levels &v);

    /** u0 + tau f */
    const Field &
    forced(const Field &u0, const Stage &stage, const Levels &v);

    /** Extrapolates from the base through the stage's u and @p r to the new level. That u
     * is the sum of @p parts. */
    void
    set_new_level(const std::array<ScaledField, 2> &parts,
                  double                            r,
                  const Field                      &u0,
                  const Stage                      &stage,
                  const Levels                     &v);

    /** Throws an InvalidState unless this integral of the potential at @p u is finite. */
    void
    require_finite(double                                  integral,
                   const std::vector<Weighted<CellField>> &u,
                   double                                  t) const;

    /** The square root that r stands for. Throws a ShiftTooSmall if there is none. */
    double
    root_of(double potential_energy) const;

    const Flow                 &flow;
    const Space                &space;
    Backend                    &backend;
    double                      s;
    GuardedPotential            potential;
    NonlinearTerm               nonlinear_term;
    LoadProjector               loads;
    Resolvent                   R;
    std::optional<Conservation> conservation;

    /** Of the last stage: b is phi_prime/root, and u lies at this distance from u0. */
    Field  phi_prime;
    double root             = 1;
    double distance_squared = 0;
    double r_by_time        = 0;

    /** Work space. */
    Field base, forced_base;
  };
} // namespace savdg::internal
