#pragma once

#include <savdg/mesh/cell_map.h>
#include <savdg/mesh/gmsh/splitting.h>

namespace savdg::internal
{
  /** The cells of a Gmsh file, numbered and oriented as a deal.II triangulation needs. */
  struct CoarseCells
  {
    /**
     * Keeps pointers into @p file. Throws an InputError that names an element at fault.
     */
    explicit CoarseCells(const GmshFile &file);

    /** The cell between the vertices, without its curvature. */
    CellMap
    straight_map(std::size_t cell) const;

    /** The vertices of a @p face of a cell, by deal.II's number of that face. */
    Indices
    face_vertices(std::size_t cell, unsigned int face) const;

    unsigned int          dim        = 0;
    bool                  is_surface = false;
    std::vector<Position> vertices;
    /** Each vertex is the mean of these nodes of the file, which are sorted. */
    std::vector<Indices>            nodes_of_vertex;
    std::map<Indices, unsigned int> vertex_of_nodes;
    /** The vertices of each cell. */
    std::vector<Indices> cells;
    /** Where each cell comes from, with its vertices in the same order. */
    std::vector<Piece> pieces;
  };

  Indices
  sorted(Indices indices);

  /**
   * Turns each cell so that all cells around an edge see it in the same direction.
   * Returns false if that cannot be done, as on some meshes of hexahedra.
   */
  bool
  orient_edges(CoarseCells &coarse);

  /**
   * Mirrors the cells that are inside out. Throws an InputError for a twisted cell, for
   * neighbors that overlap, and for a surface that branches or has only one side.
   */
  void
  orient_cells(CoarseCells &coarse);

  /** The vertices of a cell at which it is not convex. */
  Indices
  reflex_vertices(const std::vector<Position> &cell);
} // namespace savdg::internal
