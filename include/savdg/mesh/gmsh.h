#pragma once

#include <savdg/base/position.h>

#include <map>
#include <vector>

/**
 * Gmsh's files. deal.II's reader checks them with assertions, so in a Release build a
 * damaged file crashes it, and it wants all cells in one orientation.
 */
namespace savdg::internal
{
  struct GmshElement
  {
    /** As in the file, for messages. */
    long number = 0;
    long type   = 0;

    /** 0 if it is in none. */
    unsigned int physical_group = 0;

    /** Indices into the nodes. */
    std::vector<unsigned int> nodes;
  };

  struct GmshFile
  {
    std::vector<Position>    nodes;
    std::vector<GmshElement> elements;
  };

  /** Reads the ASCII formats 2.2 and 4.1. Throws an InputError that names the line. */
  GmshFile
  parse_gmsh(const std::string &text);

  /**
   * Quadrilaterals or hexahedra, with their vertices in deal.II's order and orientation.
   */
  struct CoarseCells
  {
    std::vector<Position>                  vertices;
    std::vector<std::vector<unsigned int>> cells;

    /** By the sorted vertices of a face. */
    std::map<std::vector<unsigned int>, unsigned int> boundary_ids;
  };

  /** Throws an InputError, with the Gmsh option that mends the fault if there is one. */
  CoarseCells
  cells_of(const GmshFile &file, unsigned int dim);
} // namespace savdg::internal
