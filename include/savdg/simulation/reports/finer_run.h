#pragma once

#include <savdg/mesh/cell_directory.h>
#include <savdg/simulation/run_state.h>
#include <savdg/time/control/step_control.h>

#include <deque>

namespace savdg::internal
{
  /**
   * A second run of a job on the same meshes, with a higher degree or with each step in
   * two halves. It follows the main run, so that the two differ by one kind of error
   * alone. But with a Tolerance it divides a step that is too large for it, since a fast
   * event may come at another time.
   */
  class FinerRun
  {
  public:
    enum class Kind
    {
      in_space,
      in_time
    };

    /** It starts from the @p initial data, on a mesh like the main run's first @p space.
     */
    FinerRun(Kind                              kind,
             const Description                &problem,
             const Space                      &space,
             const std::vector<SpaceFunction> &initial);

    /** Notes a @p step of the main run. */
    void
    follow(const Step &step);

    /** Repeats a @p change of the main run's mesh, before a step of about this size. */
    void
    follow(const MeshChange &change, double next_step);

    /** Takes over the main run's End time, and the B and S that go with it. */
    void
    follow(const Flow &main);

    /**
     * The L2 distance of each field from the main run at a time @p t in its last step. @p
     * u has that run's coefficients, for its @p element.
     */
    Eigen::ArrayXd
    distances(const Element &element, const CellDirectory &u, double t);

  private:
    void
    run_until(double t);

    Kind                       kind;
    Flow                       flow;
    std::unique_ptr<Stepper>   stepper;
    std::optional<StepControl> control;

    /** The steps that are still to be taken. */
    std::deque<Step> steps;
  };
} // namespace savdg::internal
