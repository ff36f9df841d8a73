#include <savdg/mesh/gmsh/boundary.h>

namespace savdg::internal
{
  namespace
  {
    /** This is a share of a cell's size. Gmsh's nodes are far more exact. */
    constexpr double touching_distance = 1e-6;

    /**
     * Points on a face of the unit cell, off the places where finer cells have vertices.
     */
    std::vector<Position>
    probes_on(const unsigned int face, const unsigned int dim)
    {
      std::vector<Position> probes = {{0.21, 0.29, 0.17}, {0.83, 0.77, 0.71}};
      for (Position &probe : probes)
        probe[face / 2] = face % 2;
      for (Position &probe : probes)
        std::fill(probe.begin() + dim, probe.end(), 0.);
      return probes;
    }
  } // namespace

  // Wherever two parts of a mesh overlap or touch, a wall of one lies in or on the other.
  std::vector<std::string>
  overlap_warnings(const CoarseCells &coarse, const GmshBoundary &boundary)
  {
    std::vector<Box> boxes;
    for (std::size_t cell = 0; cell < coarse.cells.size(); ++cell)
      boxes.push_back(coarse.straight_map(cell).bounds());
    const BoxTree tree(boxes);
    const auto    holds = [&](const std::size_t cell, const Position &x) {
      return coarse.straight_map(cell).invert(x).distance <
             touching_distance * boxes[cell].sizes().norm();
    };

    std::string overlap, coincidence;
    for (const auto &[vertices, face] : boundary.faces)
      for (Position probe : probes_on(face.number, coarse.dim))
        {
          const CellMap  own         = coarse.straight_map(face.cell);
          const Position x           = own.position(probe);
          probe[face.number / 2]     = face.number % 2 == 0 ? 0.05 : 0.95;
          const Position just_inside = own.position(probe);

          const Eigen::Vector3d reach = Eigen::Vector3d::Constant(
            touching_distance * boxes[face.cell].sizes().norm());
          for (const std::size_t other :
               tree.touching({as_vector(x) - reach, as_vector(x) + reach}))
            if (other != face.cell && !face.is_periodic && holds(other, x))
              if (std::string &place = holds(other, just_inside) ? overlap : coincidence;
                  place.empty())
                place = " at " +
                        position_text(x, coarse.dim == 3 || coarse.is_surface ? 3 : 2) +
                        ", between the elements " +
                        std::to_string(coarse.pieces[face.cell].element->number) +
                        " and " + std::to_string(coarse.pieces[other].element->number);
        }

    std::vector<std::string> warnings;
    if (!overlap.empty())
      warnings.push_back("cells overlap" + overlap +
                         ", and so form two domains that do not see each other; join the "
                         "parts in Gmsh with BooleanUnion or BooleanFragments");
    // Overlapping parts also touch where their walls cross, and one remedy serves for
    // both.
    else if (!coincidence.empty())
      warnings.push_back("boundary faces coincide" + coincidence +
                         ", and so form a no-flux wall; unless a slit is meant, join the "
                         "parts in Gmsh with Coherence or BooleanFragments");
    return warnings;
  }
} // namespace savdg::internal
