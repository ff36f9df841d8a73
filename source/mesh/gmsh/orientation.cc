#include <savdg/errors.h>
#include <savdg/mesh/gmsh/coarse_cells.h>

#include <deal.II/grid/grid_tools.h>

#include <Eigen/LU>

#include <numeric>

namespace savdg::internal
{
  namespace
  {
    /**
     * At each vertex, the cross product of the edges of a quadrilateral, or the Jacobian
     * determinant of a hexahedron as a z component.
     */
    std::vector<Eigen::Vector3d>
    vertex_normals(const std::vector<Position> &cell)
    {
      std::vector<Eigen::Vector3d> normals;
      for (unsigned int v = 0; v < cell.size(); ++v)
        {
          const auto edge = [&](const unsigned int bit) -> Eigen::Vector3d {
            return as_vector(cell[v | bit]) - as_vector(cell[v & ~bit]);
          };
          const Eigen::Vector3d normal = edge(1).cross(edge(2));
          normals.push_back(
            cell.size() == 4 ? normal : Eigen::Vector3d(0, 0, normal.dot(edge(4))));
        }
      return normals;
    }

    Eigen::Vector3d
    total_normal(const std::vector<Position> &cell)
    {
      const std::vector<Eigen::Vector3d> normals = vertex_normals(cell);
      return std::accumulate(normals.begin(), normals.end(), Eigen::Vector3d(0, 0, 0));
    }

    void
    mirror(CoarseCells &coarse, const std::size_t cell)
    {
      for (std::size_t v = 0; v < coarse.cells[cell].size(); v += 2)
        {
          std::swap(coarse.cells[cell][v], coarse.cells[cell][v + 1]);
          std::swap(coarse.pieces[cell].corners[v], coarse.pieces[cell].corners[v + 1]);
        }
    }

    /** The vertices around each face, in the sense that the cell gives it. */
    std::vector<Indices>
    directed_faces(const Indices &cell)
    {
      static const std::vector<Indices> edges          = {{0, 1}, {1, 3}, {3, 2}, {2, 0}};
      static const std::vector<Indices> quadrilaterals = {{0, 4, 6, 2},
                                                          {1, 3, 7, 5},
                                                          {0, 1, 5, 4},
                                                          {2, 6, 7, 3},
                                                          {0, 2, 3, 1},
                                                          {4, 5, 7, 6}};
      std::vector<Indices>              faces = cell.size() == 4 ? edges : quadrilaterals;
      for (Indices &face : faces)
        {
          for (unsigned int &vertex : face)
            vertex = cell[vertex];
          if (face.size() == 4)
            std::rotate(
              face.begin(), std::min_element(face.begin(), face.end()), face.end());
        }
      return faces;
    }

    /** A surface has no upper side, so each cell takes that of a neighbor. */
    void
    orient_surface(CoarseCells &coarse)
    {
      std::map<Indices, std::vector<std::size_t>> cells_at_edge;
      for (std::size_t cell = 0; cell < coarse.cells.size(); ++cell)
        for (const Indices &edge : directed_faces(coarse.cells[cell]))
          cells_at_edge[sorted(edge)].push_back(cell);

      std::vector<bool> is_done(coarse.cells.size());
      for (std::size_t seed = 0; seed < coarse.cells.size(); ++seed)
        for (std::vector<std::size_t> front(is_done[seed] ? 0 : 1, seed); !front.empty();)
          {
            const std::size_t cell = front.back();
            front.pop_back();
            is_done[cell] = true;
            for (const Indices &edge : directed_faces(coarse.cells[cell]))
              for (const std::size_t neighbor : cells_at_edge[sorted(edge)])
                if (!is_done[neighbor])
                  {
                    const std::vector<Indices> edges =
                      directed_faces(coarse.cells[neighbor]);
                    if (std::find(edges.begin(), edges.end(), edge) != edges.end())
                      mirror(coarse, neighbor);
                    is_done[neighbor] = true;
                    front.push_back(neighbor);
                  }
          }
    }

    /** Two neighbors go around their face in opposite senses, unless they overlap. */
    void
    check_neighbors(const CoarseCells &coarse)
    {
      std::map<Indices, long> owners;
      for (std::size_t cell = 0; cell < coarse.cells.size(); ++cell)
        {
          const GmshElement &element = *coarse.pieces[cell].element;
          for (const Indices &face : directed_faces(coarse.cells[cell]))
            if (const auto [owner, is_new] = owners.emplace(face, element.number);
                !is_new)
              element.refuse(coarse.is_surface ?
                               "meets element " + std::to_string(owner->second) +
                                 " where the surface branches, or closes with a twist "
                                 "like a Moebius strip" :
                               "overlaps element " + std::to_string(owner->second) +
                                 ", so one of them is inverted");
        }
    }

    template <int dim>
    bool
    orient_edges_in(CoarseCells &coarse)
    {
      std::vector<dealii::CellData<dim>> cells(coarse.cells.size());
      for (std::size_t c = 0; c < cells.size(); ++c)
        std::copy(
          coarse.cells[c].begin(), coarse.cells[c].end(), cells[c].vertices.begin());
      try
        {
          dealii::GridTools::consistently_order_cells(cells);
        }
      catch (const dealii::ExceptionBase &)
        {
          return false;
        }

      for (std::size_t c = 0; c < cells.size(); ++c)
        {
          const Indices              before         = coarse.cells[c];
          const std::vector<Indices> corners_before = coarse.pieces[c].corners;
          for (std::size_t v = 0; v < before.size(); ++v)
            {
              coarse.cells[c][v] = cells[c].vertices[v];
              coarse.pieces[c].corners[v] =
                corners_before[std::find(
                                 before.begin(), before.end(), cells[c].vertices[v]) -
                               before.begin()];
            }
        }
      return true;
    }
  } // namespace

  Indices
  reflex_vertices(const std::vector<Position> &cell)
  {
    const Eigen::Vector3d              total   = total_normal(cell);
    const std::vector<Eigen::Vector3d> normals = vertex_normals(cell);
    Indices                            reflex;
    for (unsigned int v = 0; v < cell.size(); ++v)
      if (!(normals[v].dot(total) > 0))
        reflex.push_back(v);
    return reflex;
  }

  void
  orient_cells(CoarseCells &coarse)
  {
    for (std::size_t cell = 0; cell < coarse.cells.size(); ++cell)
      {
        std::vector<Position> positions;
        for (const unsigned int vertex : coarse.cells[cell])
          positions.push_back(coarse.vertices[vertex]);
        if (!reflex_vertices(positions).empty())
          coarse.pieces[cell].element->refuse("is inverted, twisted or not convex");
        if (!coarse.is_surface && total_normal(positions)[2] < 0)
          mirror(coarse, cell);
      }
    if (coarse.is_surface)
      orient_surface(coarse);
    check_neighbors(coarse);
  }

  bool
  orient_edges(CoarseCells &coarse)
  {
    return coarse.dim == 2 ? orient_edges_in<2>(coarse) : orient_edges_in<3>(coarse);
  }
} // namespace savdg::internal
