#pragma once

#include <savdg/mesh/mesh.h>

#include <Eigen/Core>

namespace dealii::Utilities::MPI
{
  class Partitioner;
}

namespace savdg::internal
{
  /** Which cells touch, if only at a vertex, across ranks and periodic sides too. */
  class Neighborhood
  {
  public:
    explicit Neighborhood(const Mesh &mesh);

    /**
     * For each owned cell, the greatest of @p values on it and the cells that it touches.
     */
    Eigen::ArrayXd
    greatest_around(const Eigen::ArrayXd &values) const;

  private:
    template <int dim, int spacedim>
    void
    collect(const dealii::Triangulation<dim, spacedim> &triangulation);

    std::shared_ptr<const dealii::Utilities::MPI::Partitioner> cells;

    /** A column for each cell, the owned ones first. Periodic images have one number. */
    Eigen::ArrayXXi vertices;
    std::size_t     n_vertices = 0;
  };
} // namespace savdg::internal
