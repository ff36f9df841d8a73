#pragma once

#include <savdg/time/energy/discrete_energy.h>
#include <savdg/time/stage/conservation.h>
#include <savdg/time/stage/load_projector.h>
#include <savdg/time/stage/resolvent.h>

namespace savdg::internal
{
  /** A Flow on one mesh: the operators that its steps need. It holds no solution. */
  struct FlowOperators
  {
    /** Keeps references to all three. */
    FlowOperators(const Flow &flow, const Space &space, Backend &backend);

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
     * Sets all of @p one level but its r from the @p moments of u. A conserved flow moves
     * u to the @p mean, if one is given. Throws an InvalidState.
     */
    void
    project(Level                &one,
            const DofMoments     &moments,
            double                t,
            const SavSplit       &split,
            std::optional<double> mean = {});

    /** The operators that act on one field alone. */
    struct OfField
    {
      OfField(const Flow &flow, const Space &space, Backend &backend);

      LoadProjector loads;
      Resolvent     resolvent;

      /** Present if the flow keeps the integral of this field. */
      std::optional<Conservation> conservation;
    };

    const Flow         &flow;
    const Space        &space;
    Backend            &backend;
    DiscreteEnergy      energy;
    std::deque<OfField> fields;
  };
} // namespace savdg::internal
