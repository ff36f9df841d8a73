#pragma once

#include <savdg/space/data/initial_data.h>
#include <savdg/space/state_source.h>
#include <savdg/time/control/forcing_scan.h>
#include <savdg/time/sav_integrator.h>

#include <deque>

namespace savdg::internal
{
  /** The State of some fields @p u that have no history. */
  State
  state_of(const Flow                  &flow,
           std::shared_ptr<const Space> space,
           const Statistics            &statistics,
           std::vector<DofCoefficients> u);

  /**
   * The solution on one mesh, with all that takes it a step further. A new mesh gets a
   * new Stepper. A function that throws leaves the solution as it was.
   */
  struct Stepper
  {
    /** Keeps a reference to @p flow. It has no solution until start() or restore(). */
    Stepper(const Flow &flow, std::shared_ptr<Space> new_space);

    /**
     * Projects the @p initial data of each field, and sets the time to 0. For smooth data
     * r comes from the function itself, as in the paper, and else from its projection.
     * Returns the number of cells on which that projection had to be drawn into the range
     * of the potential.
     */
    std::size_t
    start(const std::vector<InitialData> &initial);

    /** Like start(), but the time stays and r always takes its definition. */
    std::size_t
    replace_u(const std::vector<InitialData> &data);

    /** The data that give one @p field as it is. */
    InitialData
    present_data(std::size_t field) const;

    /** Measures how stiff the present solution is, if the flow needs that. Collective. */
    void
    survey();

    /** What restore() needs to bring back the present state. */
    StoredHistory
    stored() const;

    /**
     * Goes on from @p stored, with the flow's present Splitting. After a change of mesh,
     * the @p moments of each level and field take the place of its u.
     */
    void
    restore(const StoredHistory                        &stored,
            const std::vector<std::vector<DofMoments>> &moments = {});

    /** Takes up the flow's B and S, if they are no longer those of the @p earlier
     * splitting. */
    void
    follow_splitting(const Splitting &earlier)
    {
      if (flow.splitting.shift != earlier.shift ||
          flow.splitting.stabilization != earlier.stabilization)
        restore(stored());
      else
        take_splitting();
    }

    /** The function whose q is this. Throws an InputError if there is none, or many. */
    DofCoefficients
    u_with_q(std::size_t field, const DofCoefficients &q);

    /** One @p field of the present level. */
    DofCoefficients
    u(std::size_t field = 0) const;

    /** All fields. The present level has the @p age 1. */
    std::vector<DofCoefficients>
    fields(unsigned int age = 1) const;

    State
    state(unsigned int age = 1) const;

    const Flow            &flow;
    std::shared_ptr<Space> space;
    ChosenBackends         solver;
    FlowOperators          operators;
    History                history;
    SavIntegrator          integrator;

    /** One for each field whose forcing changes, if the choice of steps must heed that.
     */
    std::deque<ForcingScan> forcing_scans;

  private:
    /** Sets the trial level to the projection of @p data, all but its r. See start(). */
    std::size_t
    project(const std::vector<InitialData> &data, double t);

    /** Takes the flow's Splitting, with the history's surveys. It keeps the places of the
     * fields' Stiffness. */
    void
    take_splitting();
  };
} // namespace savdg::internal
