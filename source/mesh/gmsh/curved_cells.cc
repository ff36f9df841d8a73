#include <savdg/mesh/gmsh/curved_cells.h>

#include <Eigen/LU>

namespace savdg::internal
{
  namespace
  {
    /**
     * The shape functions of the element of @p piece, at the nodes of the piece's
     * CellMap.
     */
    Eigen::MatrixXd
    shape_values_on(const Piece &piece, const unsigned int degree)
    {
      const GmshType       &type = *piece.element->type;
      std::vector<Position> vertices;
      for (const Indices &corners : piece.corners)
        {
          auto mean = Eigen::Vector3d::Map(vertices.emplace_back().data());
          for (const unsigned int corner : corners)
            mean += as_vector(type.corners[corner]) / corners.size();
        }
      const CellMap         into_element(type.dim, 1, vertices);
      std::vector<Position> points = CellMap::unit_nodes(type.dim, degree);
      for (Position &point : points)
        point = into_element.position(point);
      return type.shape_values(points);
    }

    /** Compares the orientation with the straight cell's, on a grid inside the cell. */
    bool
    folds_over(const CellMap     &curved,
               const CellMap     &straight,
               const unsigned int dim,
               const unsigned int degree)
    {
      const Eigen::MatrixXd axes = straight.jacobian({0.5, 0.5, 0.5}).leftCols(dim);
      for (Position point : CellMap::unit_nodes(dim, degree + 1))
        {
          // The Gauss points of the highest degree keep about this distance from the
          // faces.
          constexpr double margin = 0.005;
          for (double &x : point)
            x = std::clamp(x, margin, 1 - margin);
          if (!((axes.transpose() * curved.jacobian(point).leftCols(dim)).determinant() >
                0))
            return true;
        }
      return false;
    }
  } // namespace

  std::vector<Position>
  nodes_of_curved_cells(const CoarseCells &coarse,
                        const GmshFile    &file,
                        const unsigned int degree)
  {
    if (degree == 1)
      return {};

    const std::vector<Position> unit_nodes = CellMap::unit_nodes(coarse.dim, degree);
    std::map<std::pair<int, std::vector<Indices>>, Eigen::MatrixXd> known_shape_values;
    std::vector<Position>                                           all_nodes;
    bool                                                            is_any_curved = false;
    for (const Piece &piece : coarse.pieces)
      {
        const GmshElement &element = *piece.element;
        const CellMap      straight =
          coarse.straight_map(all_nodes.size() / unit_nodes.size());
        Eigen::MatrixXd &shape_values =
          known_shape_values[{element.type->number, piece.corners}];
        if (shape_values.size() == 0 && element.type->order > 1)
          shape_values = shape_values_on(piece, degree);

        std::vector<Position> nodes;
        bool                  is_curved = false;
        for (const Position &unit : unit_nodes)
          {
            const auto row = static_cast<Eigen::Index>(nodes.size());
            auto       node =
              Eigen::Vector3d::Map(nodes.emplace_back(straight.position(unit)).data());
            Eigen::Vector3d bulge = Eigen::Vector3d::Zero();
            for (Eigen::Index i = 0; i < shape_values.cols(); ++i)
              bulge +=
                shape_values(row, i) * (as_vector(file.nodes[element.nodes[i]]) - node);
            bulge[2] = coarse.dim == 2 && !coarse.is_surface ? 0 : bulge[2];
            is_curved =
              is_curved || bulge.norm() > 1e-9 * straight.bounds().sizes().norm();
            node += bulge;
          }
        all_nodes.insert(all_nodes.end(), nodes.begin(), nodes.end());
        if (is_curved &&
            folds_over({coarse.dim, degree, nodes}, straight, coarse.dim, degree))
          element.refuse("is curved so much that it folds over; mesh more finely, or "
                         "with Mesh.HighOrderOptimize = 2");
        is_any_curved = is_any_curved || is_curved;
      }
    return is_any_curved ? all_nodes : std::vector<Position>();
  }
} // namespace savdg::internal
