#include <savdg/space/clamped_walls.h>

namespace savdg::internal
{
  ClampedWalls::ClampedWalls(const Space &space, const Form &form)
    : space(space)
  {
    for (BoundaryFace &face : space.boundary_faces())
      if (form.wall_at(face.id) == Wall::clamped)
        n_points += faces.emplace_back(std::move(face)).weights.size();
  }

  Eigen::VectorXd
  ClampedWalls::pinning_weights(const BoundaryFace &face) const
  {
    return (std::pow(std::pow(space.element.degree + 1, 2) / face.width, 3) *
            face.weights)
      .cwiseSqrt();
  }

  std::pair<DofValues, Eigen::VectorXd>
  ClampedWalls::apply(const DofValues &u) const
  {
    DofValues       moments = DofValues::zero(u.size());
    Eigen::VectorXd entries(n_points);
    Eigen::Index    first = 0;
    for (const BoundaryFace &face : faces)
      {
        const Eigen::VectorXd values = face.shape_values * space.on_cell(u, face.cell);
        space.on_cell(moments, face.cell) -=
          face.shape_slopes.transpose() * face.weights.cwiseProduct(values);
        entries.segment(first, values.size()) =
          pinning_weights(face).cwiseProduct(values);
        first += values.size();
      }
    return {moments, entries};
  }

  DofValues
  ClampedWalls::apply_transposed(const DofValues                         &q,
                                 const Eigen::Ref<const Eigen::VectorXd> &entries) const
  {
    DofValues    moments = DofValues::zero(q.size());
    Eigen::Index first   = 0;
    for (const BoundaryFace &face : faces)
      {
        const Eigen::VectorXd slopes = face.shape_slopes * space.on_cell(q, face.cell);
        space.on_cell(moments, face.cell) +=
          face.shape_values.transpose() *
          (pinning_weights(face).cwiseProduct(entries.segment(first, slopes.size())) -
           face.weights.cwiseProduct(slopes));
        first += slopes.size();
      }
    return moments;
  }
} // namespace savdg::internal
