#pragma once

#include <savdg/mesh/gmsh/boundary.h>

#include <mpi.h>

namespace savdg::internal
{
  /** All that a triangulation needs of a Gmsh file, in arrays that can be sent. */
  struct CoarseMesh
  {
    CoarseMesh() = default;

    /** Throws an InputError. */
    explicit CoarseMesh(const GmshFile &file);

    /** Gives all ranks the mesh of rank 0. */
    void
    share(MPI_Comm comm);

    /** Nothing if all cells are straight. */
    std::optional<CurvedCells>
    curved_cells() const;

    struct PeriodicPair
    {
      GmshBoundary::Face copy;
      GmshBoundary::Face original;

      /** The vertices of the copy, and for each that of the original. */
      std::array<unsigned int, 4> copies{};
      std::array<unsigned int, 4> originals{};
    };

    unsigned int          dim        = 0;
    bool                  is_surface = false;
    std::vector<Position> vertices;

    /** The vertices of one cell after the other. */
    std::vector<unsigned int> cell_vertices;

    std::vector<GmshBoundary::Face> faces;
    std::vector<PeriodicPair>       periodic_pairs;

    /** The nodes of the CellMap of one cell after the other, if any is curved. */
    std::vector<Position> nodes;
    unsigned int          degree = 1;

    BoundaryNames            boundary_names;
    std::vector<std::string> warnings;

    /** What the file's cells are, such as "triangles". */
    std::string cell_name;
  };
} // namespace savdg::internal
