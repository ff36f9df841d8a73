#pragma once

#include <savdg/mesh/gmsh/file.h>

/** Turns elements of any shape into the quadrilaterals or hexahedra that p4est needs. */
namespace savdg::internal
{
  /**
   * A quadrilateral or hexahedron that is all or part of an element. Each of its vertices
   * is the mean of some corners of that element.
   */
  struct Piece
  {
    const GmshElement *element;
    /** For each vertex in deal.II's order, the numbers of those corners. */
    std::vector<Indices> corners;
  };

  /** A quadrilateral or hexahedron as it is. */
  Piece
  whole(const GmshElement &element);

  /**
   * One piece at each corner, from the midpoints of the edges and the centers of the
   * faces around it. The pieces of neighboring elements fit together.
   */
  std::vector<Piece>
  split_at_corners(const GmshElement &element);

  /**
   * The pieces after cutting the element into triangles or tetrahedra that meet in its
   * corner @p apex. Other faces are cut from their lowest node, so neighbors fit together
   * if every apex is its element's lowest node. In 2D any apex will do.
   */
  std::vector<Piece>
  split_via_simplices(const GmshElement &element, unsigned int apex);
} // namespace savdg::internal
