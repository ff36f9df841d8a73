#pragma once

#include <savdg/space/batches/cell_batches.h>
#include <savdg/space/batches/neighbors.h>

#include <functional>
#include <optional>
#include <vector>

namespace savdg::internal
{
  /** The walls on which a field has a given value. */
  struct GivenValues
  {
    std::vector<BoundaryFace> faces;

    /** The values at the points of one of these faces. It may be empty for 0. */
    std::function<Eigen::VectorXd(const BoundaryFace &, double t)> at              = {};
    bool                                                           depends_on_time = true;
  };

  /**
   * The gradient of a function that jumps: on each cell its derivatives, less the lifting
   * of half its jumps (Bassi and Rebay). It is taken along the axes of the unit cell.
   *
   * A pass calls find_jumps(), then for each batch the next two functions, and last
   * add_face_terms(). The first and the last are collective.
   */
  class LiftedGradient
  {
  public:
    /** Keeps references to the first two. */
    LiftedGradient(CellBatches &batches, Neighbors &neighbors);

    /** On these walls u jumps to its mirror image about the given value. Keeps a
     * reference to the @p map of the layout. Collective. */
    void
    set_walls(GivenValues given, const DofMap &map);

    void
    find_jumps(const ArraySum &u, double t);

    /** Sets the derivative along one @p direction, from the @p modes of u. */
    void
    to_points(std::size_t   batch,
              unsigned int  direction,
              const double *modes,
              double       *points);

    /** Adds to the @p moments the integrals of a @p flux times that derivative of each
     * shape function. It must come once for each direction. */
    void
    test(std::size_t        batch,
         unsigned int       direction,
         const double      *flux,
         const JumpPenalty &penalty,
         double            *moments);

    /** Adds what test() has left on the faces to the @p moments of all cells. */
    void
    add_face_terms(double *moments);

    FaceArray jumps;

  private:
    BatchFaces
    faces_of(const std::size_t batch)
    {
      return {jumps.values.data() + batch * batches.n_lanes, jumps.stride};
    }

    /** Sets the Legendre coefficients of a @p function on each wall that has a value. */
    void
    project_on_walls(const std::function<Eigen::VectorXd(const BoundaryFace &)> &function,
                     FaceArray &result) const;

    /** Runs @p work on the jumps, and then gives each wall twice what it had before. */
    void
    mirroring_walls(const std::function<void()> &work);

    CellBatches       &batches;
    Neighbors         &neighbors;
    CellBatches::Array modes, slope;

    GivenValues   given;
    const DofMap *map = nullptr;

    /** The cell of the layout and the number of the face, for each wall with a value. */
    std::vector<std::pair<std::size_t, unsigned int>> walls;
    std::optional<FaceArray>                          wall_values;
    std::optional<double>                             time_of_values;
  };
} // namespace savdg::internal
