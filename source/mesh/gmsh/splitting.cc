#include <savdg/mesh/gmsh/splitting.h>

#include <algorithm>
#include <numeric>
#include <set>

namespace savdg::internal
{
  namespace
  {
    bool
    contains(const Indices &corners, const unsigned int corner)
    {
      return std::find(corners.begin(), corners.end(), corner) != corners.end();
    }

    /**
     * A polygon or polyhedron in which each corner has as many edges as there are
     * dimensions.
     */
    void
    append_corner_pieces(const GmshElement          &element,
                         const std::vector<Indices> &polygons,
                         std::vector<Piece>         &pieces)
    {
      std::map<unsigned int, std::set<unsigned int>> neighbors;
      for (const Indices &polygon : polygons)
        for (std::size_t i = 0; i < polygon.size(); ++i)
          neighbors[polygon[i]].insert(
            {polygon[(i + 1) % polygon.size()],
             polygon[(i + polygon.size() - 1) % polygon.size()]});
      Indices all_corners;
      for (const auto &[corner, adjacent] : neighbors)
        all_corners.push_back(corner);

      const unsigned int dim = element.type->dim;
      for (const auto &[corner, adjacent] : neighbors)
        {
          const Indices along_axes(adjacent.begin(), adjacent.end());
          Piece        &piece = pieces.emplace_back(Piece{&element, {}});
          for (unsigned int v = 0; v < 1U << dim; ++v)
            {
              // The vertex is the center of the edge, face or cell that these span.
              Indices span = {corner};
              for (unsigned int d = 0; d < dim; ++d)
                if ((v >> d & 1) != 0)
                  span.push_back(along_axes[d]);
              if (span.size() == 3)
                span = *std::find_if(
                  polygons.begin(), polygons.end(), [&](const Indices &polygon) {
                    return contains(polygon, span[0]) && contains(polygon, span[1]) &&
                           contains(polygon, span[2]);
                  });
              else if (span.size() == 4)
                span = all_corners;
              piece.corners.push_back(span);
            }
        }
    }

    /** The triangles of @p polygon that meet in its corner @p apex. */
    std::vector<Indices>
    fan(Indices polygon, const unsigned int apex)
    {
      std::rotate(
        polygon.begin(), std::find(polygon.begin(), polygon.end(), apex), polygon.end());
      std::vector<Indices> triangles;
      for (std::size_t i = 2; i < polygon.size(); ++i)
        triangles.push_back({apex, polygon[i - 1], polygon[i]});
      return triangles;
    }
  } // namespace

  Piece
  whole(const GmshElement &element)
  {
    // Gmsh goes around a face, and deal.II row by row.
    Piece piece{&element, {}};
    for (unsigned int v = 0; v < element.type->n_corners; ++v)
      piece.corners.push_back({v ^ (v >> 1 & 1)});
    return piece;
  }

  std::vector<Piece>
  split_at_corners(const GmshElement &element)
  {
    std::vector<Piece> pieces;
    append_corner_pieces(element, element.type->polygons(), pieces);
    return pieces;
  }

  std::vector<Piece>
  split_via_simplices(const GmshElement &element, const unsigned int apex)
  {
    std::vector<Piece> pieces;
    for (const Indices &polygon : element.type->polygons())
      if (element.type->dim == 2)
        for (const Indices &triangle : fan(polygon, apex))
          append_corner_pieces(element, {triangle}, pieces);
      else if (!contains(polygon, apex))
        {
          const unsigned int lowest = *std::min_element(
            polygon.begin(), polygon.end(), [&](const auto a, const auto b) {
              return element.nodes[a] < element.nodes[b];
            });
          for (const Indices &t : fan(polygon, lowest))
            append_corner_pieces(
              element,
              {t, {apex, t[0], t[1]}, {apex, t[1], t[2]}, {apex, t[2], t[0]}},
              pieces);
        }
    return pieces;
  }
} // namespace savdg::internal
