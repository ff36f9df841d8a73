#pragma once

#include <savdg/mesh/cell_directory.h>
#include <savdg/simulation/set_up.h>

#include <deque>

namespace savdg::internal
{
  /**
   * A second run of a job on the same meshes, with a higher degree or with each step in
   * two halves. It follows the main run, so that the two differ by one kind of error
   * alone.
   */
  class FinerRun
  {
  public:
    enum class Kind
    {
      in_space,
      in_time
    };

    /** @p main must be at its start. */
    FinerRun(Kind kind, const SetUp &main);

    /** Notes a @p step of the main run, and the @p change of its mesh before that. */
    void
    follow(const std::optional<MeshChange> &change, const Step &step);

    /**
     * The L2 distance from the main run at a time @p t in its last step. @p u has that
     * run's coefficients, for its @p element.
     */
    double
    distance(const Element &element, const CellDirectory &u, double t);

  private:
    void
    run_until(double t);

    Kind                     kind;
    Flow                     flow;
    std::unique_ptr<Stepper> stepper;

    /** Those that are still to be taken. */
    std::deque<Step> steps;
  };
} // namespace savdg::internal
