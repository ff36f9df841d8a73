#pragma once

#include <savdg/time/energy/discrete_energy.h>
#include <savdg/time/mobility/thermal_noise.h>
#include <savdg/time/stage/conservation.h>
#include <savdg/time/stage/load_projector.h>
#include <savdg/time/stage/resolvent.h>

#include <memory>

namespace savdg::internal
{
  /** A Flow on one mesh: the operators that its steps need. It holds no solution. */
  struct FlowOperators
  {
    /** Keeps references to all three. */
    FlowOperators(const Flow &flow, const Space &space, const ChosenBackends &backends);

    /** Sets the time of @p one level, and the loads that go with it. */
    void
    set_time(Level &one, double t);

    /**
     * Once u and the mass of @p one level are set, this makes a conserved u keep that
     * mass, and fills in all that follows from u. Returns the @p further sums. Throws an
     * InvalidState.
     */
    Eigen::VectorXd
    complete(Level                             &one,
             const SavSplit                    &split,
             const DiscreteEnergy::FurtherSums &further = {});

    /**
     * Sets all of @p one level but its r from the @p moments of each field. A conserved
     * one moves to its entry of the @p means, if those are given. Throws an InvalidState.
     */
    void
    project(Level                         &one,
            const std::vector<DofMoments> &moments,
            double                         t,
            const SavSplit                &split,
            const std::vector<double>     &means = {});

    /**
     * Takes each mobility that varies at the fields @p u and the time @p t. Returns a
     * bound on it over its constant part, and 1 for the other fields. Throws an
     * InvalidState.
     */
    Eigen::VectorXd
    set_mobilities(const std::vector<ArraySum> &u, double t);

    /** The operators that act on one field alone. */
    struct OfField
    {
      OfField(const Flow                         &flow,
              std::size_t                         field,
              const Space                        &space,
              Backend                            &backend,
              std::shared_ptr<const Conservation> integrals);

      Backend      &backend;
      LoadProjector loads;

      /** The first gives the integral of the field, unless the kernel of its Potential
       * does. The second is the same if the flow keeps that integral, and else null. */
      std::shared_ptr<const Conservation> integrals;
      const Conservation                 *conservation;

      Resolvent resolvent;

      /** Present if the mobility varies, or if there is noise. */
      std::optional<VaryingMobility> mobility;
      std::optional<ThermalNoise>    thermal;

      /** The thermal force of the step that is being worked out. */
      Field noise;
    };

    const Flow           &flow;
    const Space          &space;
    const ChosenBackends &backends;

    /** That of the flow, with what the surveys of this solution have found. */
    Splitting splitting;

    DiscreteEnergy      energy;
    std::deque<OfField> fields;
  };

} // namespace savdg::internal
