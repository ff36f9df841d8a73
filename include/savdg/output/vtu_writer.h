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

    /** The first is u. */
    std::vector<Named<DofCoefficients>> fields;

    /** One number for each owned cell. */
    std::vector<Named<Eigen::VectorXd>> cell_data = {};
  };

  /**
   * Writes VTU files of Lagrange cells. deal.II's DataOut would take as long as a hundred
   * steps on a box; this encodes the mesh only once.
   *
   * All ranks write one Piece together. Of several, meshio keeps only the last, and VTK
   * renumbers the nodes of the earlier ones more than once.
   */
  class VtuWriter
  {
  public:
    explicit VtuWriter(const Space &space);

    void
    write(const Path &path, const Scene &scene) const;

  private:
    const Space &space;

    /** The matrix that takes coefficients to the values at VTK's nodes. */
    Eigen::MatrixXd node_values;
    FileShares      geometry;
  };
} // namespace savdg::internal
