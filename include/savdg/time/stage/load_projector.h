#pragma once

#include <savdg/solver/backend.h>
#include <savdg/time/flow.h>
#include <savdg/time/history/level.h>

namespace savdg::internal
{
  /** Projects the source and the boundary data of a field into the basis of a back end.
   */
  class LoadProjector
  {
  public:
    /** Keeps references to all three. */
    LoadProjector(const FieldFlow &flow, const Space &space, Backend &backend);

    /** Gives @p state its loads for the time @p t. Throws a RunError if the data are not
     * finite. */
    void
    set_loads(FieldState &state, double t);

    SourceProjector source;

  private:
    /** The moments of the loads, and the further entries of the lift. */
    struct Moments
    {
      DofMoments          force, lift, wetting, pull;
      std::vector<double> further_lift = {}, pinned = {};
    };

    void
    project_at(double t);

    void
    add_face(const BoundaryFace &face, double t, Moments &moments) const;

    FieldFlow                 flow;
    const Space              &space;
    Backend                  &backend;
    std::vector<BoundaryFace> faces;

    /** The loads that were last projected, and their time. */
    Field                 force, lift, wetting, pull;
    Eigen::VectorXd       pinned;
    std::optional<double> time;
  };
} // namespace savdg::internal
