#include <savdg/base/parallel/collective.h>
#include <savdg/space/finite_element_space.h>
#include <savdg/space/walls/corners.h>

#include <Eigen/Geometry>

namespace savdg::internal
{
  namespace
  {
    /** Where two faces of a cell meet: a vertex in 2D, and an edge in 3D. */
    struct CellCorner
    {
      std::array<unsigned int, 2> faces;

      /** Its vertices within the cell, which are the same one in 2D. */
      std::array<unsigned int, 2>
      vertices(const unsigned int dim) const
      {
        const unsigned int first = faces[0] % 2 << faces[0] / 2 | faces[1] % 2
                                                                    << faces[1] / 2;
        return {first,
                dim == 2 ? first : first | 1U << (3 - faces[0] / 2 - faces[1] / 2)};
      }
    };

    /** The place of a @p corner, and the angle of @p cell there. */
    template <int dim, int spacedim, typename Cell>
    std::pair<Position, double>
    place_and_angle(const dealii::Mapping<dim, spacedim> &mapping,
                    const Cell                           &cell,
                    const CellCorner                     &corner)
    {
      dealii::Point<dim> unit;
      for (unsigned int d = 0; d < dim; ++d)
        unit[d] = 0.5;
      for (const unsigned int face : corner.faces)
        unit[face / 2] = face % 2;
      const auto image = [&](const dealii::Point<dim> &point) {
        return position_of<spacedim>(mapping.transform_unit_to_real_cell(cell, point));
      };
      const Position place  = image(unit);
      const auto     inward = [&](const unsigned int d) -> Eigen::Vector3d {
        dealii::Point<dim> near = unit;
        near[d] += unit[d] == 1 ? -1e-4 : 1e-4;
        return (Eigen::Vector3d(image(near).data()) - Eigen::Vector3d(place.data()))
          .normalized();
      };

      Eigen::Vector3d a = inward(corner.faces[0] / 2), b = inward(corner.faces[1] / 2);
      if constexpr (dim == 3)
        {
          const Eigen::Vector3d edge =
            inward(3 - corner.faces[0] / 2 - corner.faces[1] / 2);
          a = edge.cross(a);
          b = edge.cross(b);
        }
      return {place, std::atan2(a.cross(b).norm(), a.dot(b))};
    }

    /** The widest angle of the domain at a corner of this rank's hinged faces, and its x,
     * y, z. */
    template <int dim, int spacedim>
    std::array<double, 4>
    widest_hinged_corner(const FiniteElementSpace<dim, spacedim> &space, const Form &form)
    {
      const auto for_each_corner = [&](const auto &visit) {
        for (const auto &cell :
             space.dof_handler.get_triangulation().active_cell_iterators())
          for (unsigned int first = 0; first < 2 * dim && !cell->is_artificial(); ++first)
            for (unsigned int second = first / 2 * 2 + 2; second < 2 * dim; ++second)
              {
                const CellCorner corner{{first, second}};
                const auto [v, w]        = corner.vertices(dim);
                const unsigned int one   = cell->vertex_index(v),
                                   other = cell->vertex_index(w);
                visit(
                  cell, corner, std::pair(std::min(one, other), std::max(one, other)));
              }
      };

      std::map<std::pair<unsigned int, unsigned int>, double> angles;
      for_each_corner(
        [&](const auto &cell, const CellCorner &corner, const auto &vertices) {
          for (const unsigned int face : corner.faces)
            if (cell->is_locally_owned() && cell->at_boundary(face) &&
                !cell->has_periodic_neighbor(face) &&
                form.wall_at(cell->face(face)->boundary_id()) == Wall::hinged)
              angles[vertices] = 0;
        });

      std::array<double, 4> widest{};
      for_each_corner(
        [&](const auto &cell, const CellCorner &corner, const auto &vertices) {
          if (const auto sum = angles.find(vertices); sum != angles.end())
            {
              const auto [place, angle] = place_and_angle(space.mapping, cell, corner);
              sum->second += angle;
              widest = std::max(
                widest,
                {std::round(sum->second * 180 / M_PI), place[0], place[1], place[2]});
            }
        });
      return widest;
    }
  } // namespace

  std::optional<Position>
  inward_hinged_corner(const Space &space, const Form &form)
  {
    if (!form.has(Wall::hinged) || space.element.dim == 1)
      return std::nullopt;

    // Curved cells meet at slight angles even where the wall is smooth.
    constexpr double widest_smooth_angle = 185;
    const auto [degrees, x, y, z]        = greatest_over_ranks(
      with_dimensions(
        space, [&](const auto &typed) { return widest_hinged_corner(typed, form); }),
      space.comm);
    return degrees > widest_smooth_angle ? std::optional(Position{x, y, z}) :
                                           std::nullopt;
  }
} // namespace savdg::internal
