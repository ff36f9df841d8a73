#include <savdg/base/parallel/collective.h>
#include <savdg/space/extent.h>

#include <Eigen/LU>

namespace savdg::internal
{
  Extent
  extent_of(const Space &space)
  {
    Extent extent;
    extent.lower.fill(HUGE_VAL);
    extent.upper.fill(-HUGE_VAL);
    space.for_each_cell(equidistant_rule(3), [&](const CellPoints &points) {
      for (const Position &x : points.positions)
        for (unsigned int d = 0; d < 3; ++d)
          {
            extent.lower[d] = std::min(extent.lower[d], x[d]);
            extent.upper[d] = std::max(extent.upper[d], x[d]);
          }
    });
    MPI_Allreduce(MPI_IN_PLACE, extent.lower.data(), 3, MPI_DOUBLE, MPI_MIN, space.comm);
    MPI_Allreduce(MPI_IN_PLACE, extent.upper.data(), 3, MPI_DOUBLE, MPI_MAX, space.comm);
    return extent;
  }

  Eigen::VectorXd
  cell_widths(const Space &space)
  {
    if (space.brick_widths)
      return space.brick_widths->colwise().maxCoeff();
    Eigen::VectorXd widths = Eigen::VectorXd::Zero(space.n_owned_cells);
    space.for_each_cell(equidistant_rule(2), [&](const CellPoints &vertices) {
      const auto vertex = [&](const std::size_t v) {
        return Eigen::Vector3d::Map(vertices.positions[v].data());
      };
      for (std::size_t v = 0; v < vertices.positions.size(); ++v)
        for (std::size_t bit = 1; bit < vertices.positions.size(); bit *= 2)
          widths[vertices.cell] =
            std::max(widths[vertices.cell], (vertex(v) - vertex(v | bit)).norm());
    });
    return widths;
  }

  double
  least_squareness(const Space &space)
  {
    double least = 1;
    space.for_each_cell(equidistant_rule(2), [&](const CellPoints &vertices) {
      const auto vertex = [&](const std::size_t v) {
        return Eigen::Vector3d::Map(vertices.positions[v].data());
      };
      for (std::size_t v = 0; v < vertices.positions.size(); ++v)
        {
          Eigen::Matrix3d edges = Eigen::Matrix3d::Zero();
          for (unsigned int d = 0; d < space.element.dim; ++d)
            edges.col(d) = (vertex(v ^ 1U << d) - vertex(v)).normalized();
          Eigen::Matrix3d cosines = edges.transpose() * edges;
          cosines.diagonal().setOnes();
          least = std::min(least, 1 / std::sqrt(cosines.inverse().diagonal().maxCoeff()));
        }
    });
    return -max_over_ranks(-least, space.comm);
  }

} // namespace savdg::internal
