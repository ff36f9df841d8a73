#pragma once

#include <savdg/mesh/gmsh/coarse_cells.h>
#include <savdg/plugin.h>

namespace savdg::internal
{
  /** What a Gmsh file says of the boundary. Faces go by their sorted vertices. */
  struct GmshBoundary
  {
    /** Throws an InputError. */
    GmshBoundary(const CoarseCells &coarse, const GmshFile &file);

    struct Face
    {
      std::size_t  cell;
      unsigned int number;
      /** Its physical group, 0 without one, or a new number if it is in several. */
      unsigned int id          = 0;
      bool         is_periodic = false;
    };

    struct PeriodicPair
    {
      Face copy;
      Face original;
      /** For each vertex of the copy, that of the original. */
      std::map<unsigned int, unsigned int> originals;
    };

    std::map<Indices, Face>   faces;
    std::vector<PeriodicPair> periodic_pairs;
    /** Each physical group by its number, and by its name if it has one. */
    BoundaryNames            names;
    std::vector<std::string> warnings;
  };

  /** Warns of the first place where cells overlap, and the first where walls coincide. */
  std::vector<std::string>
  overlap_warnings(const CoarseCells &coarse, const GmshBoundary &boundary);
} // namespace savdg::internal
