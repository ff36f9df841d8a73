#pragma once

#include <savdg/base/files.h>
#include <savdg/output/vtk_array.h>
#include <savdg/space/space.h>

namespace savdg::internal
{
  template <typename Values>
  struct Named
  {
    std::string name;
    Values      values;
  };

  /** What a snapshot shows. */
  struct Scene
  {
    double time = 0;

    /** Viewers show the first. */
    std::vector<Named<DofCoefficients>> fields;

    /** One number for each owned cell. */
    std::vector<Named<Eigen::VectorXd>> cell_data = {};
  };

  /**
   * Writes VTU files of Lagrange cells. deal.II's DataOut would take as long as a hundred
   * steps on a box; this encodes the mesh only once.
   *
   * A group of ranks writes one file with one Piece. Of several in a file, meshio keeps
   * only the last, and VTK renumbers the nodes of the earlier ones more than once.
   */
  class VtuWriter
  {
  public:
    /** Each snapshot gets at most @p most_pieces files, and no more than there are ranks.
     */
    VtuWriter(const Space &space, unsigned int most_pieces);

    /** Writes the snapshot with this @p number, and an index if it is in pieces. */
    void
    write(const Path &directory, std::size_t number, const Scene &scene) const;

  private:
    void
    write_piece(const Path &path, const Scene &scene) const;

    const Space &space;

    unsigned int    n_pieces  = 0;
    unsigned int    own_piece = 0;
    OwnCommunicator group;

    /** The matrix that takes coefficients to the values at VTK's nodes. */
    Eigen::MatrixXd node_values;
    FileShares      geometry;
  };
} // namespace savdg::internal
