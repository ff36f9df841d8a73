#pragma once

#include <savdg/space/data/initial_data.h>
#include <savdg/space/state_source.h>
#include <savdg/time/control/forcing_scan.h>
#include <savdg/time/sav_integrator.h>

namespace savdg::internal
{
  /**
   * The solution on one mesh, with all that takes it a step further. A new mesh gets a
   * new Stepper. A function that throws leaves the solution as it was.
   */
  struct Stepper
  {
    /** Keeps a reference to @p flow. It has no solution until start() or restore(). */
    Stepper(const Flow &flow, std::shared_ptr<Space> new_space);

    /**
     * Projects @p initial, and sets the time to 0. For smooth data r comes from the
     * function itself, as in the paper, and else from its projection. Returns the number
     * of cells on which that projection had to be drawn into the range of the potential.
     */
    std::size_t
    start(const InitialData &initial);

    /** Like start(), but the time stays and r always takes its definition. */
    std::size_t
    replace_u(const InitialData &data);

    /** What restore() needs to bring back the present state. */
    StoredHistory
    stored() const;

    /**
     * Goes on from @p stored, with the flow's present Splitting. After a change of mesh,
     * the @p moments of each level take the place of its u.
     */
    void
    restore(const StoredHistory &stored, const std::vector<DofMoments> &moments = {});

    /** Takes up the flow's B and S, if they are no longer those of the @p earlier
     * splitting. */
    void
    follow_splitting(const Splitting &earlier)
    {
      if (flow.splitting.shift != earlier.shift ||
          flow.splitting.stabilization != earlier.stabilization)
        restore(stored());
    }

    /** The function whose q is this. Throws an InputError if there is none, or many. */
    DofCoefficients
    u_with_q(const DofCoefficients &q);

    /** The present level has the @p age 1. */
    DofCoefficients
    u(unsigned int age = 1) const;

    State
    state(unsigned int age = 1) const;

    const Flow            &flow;
    std::shared_ptr<Space> space;
    ChosenBackend          solver;
    FlowOperators          operators;
    History                history;
    SavIntegrator          integrator;

    /** Present if the choice of steps must heed a forcing that changes. */
    std::optional<ForcingScan> forcing_scan;

  private:
    /** Sets the trial level to the projection of @p data, all but its r. See start(). */
    std::size_t
    project(const InitialData &data, double t);
  };
} // namespace savdg::internal
