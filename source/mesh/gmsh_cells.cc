#include <savdg/errors.h>
#include <savdg/mesh/gmsh.h>

#include <Eigen/LU>

#include <algorithm>
#include <set>

namespace savdg::internal
{
  namespace
  {
    using Indices = std::vector<unsigned int>;

    enum GmshType
    {
      gmsh_line          = 1,
      gmsh_triangle      = 2,
      gmsh_quadrilateral = 3,
      gmsh_tetrahedron   = 4,
      gmsh_hexahedron    = 5,
      gmsh_pyramid       = 7,
      gmsh_point         = 15
    };

    Indices
    sorted(Indices indices)
    {
      std::sort(indices.begin(), indices.end());
      return indices;
    }

    [[noreturn]] void
    refuse_element(const GmshElement &element, const std::string &cause)
    {
      throw InputError("element " + std::to_string(element.number) + " " + cause);
    }

    void
    check_type(const GmshElement &element, const unsigned int dim)
    {
      const long type = element.type;
      if (type == gmsh_point)
        return;
      if (type < gmsh_line || type > gmsh_pyramid)
        refuse_element(element, "is not of first order; mesh with Mesh.ElementOrder = 1");
      if (type >= gmsh_tetrahedron && dim < 3)
        refuse_element(element, "is a solid, which needs Dimension = 3");
      if (type != gmsh_line && type != gmsh_quadrilateral && type != gmsh_hexahedron)
        refuse_element(
          element,
          dim == 2 ?
            "is a triangle, but cells must be quadrilaterals; mesh with "
            "Mesh.SubdivisionAlgorithm = 1, best together with Mesh.RecombineAll = 1" :
            "is a triangle, tetrahedron, prism or pyramid, but cells must be hexahedra; "
            "mesh with Mesh.SubdivisionAlgorithm = 2");
      if (element.nodes.size() != 1U << (type + 1) / 2)
        refuse_element(element, "has the wrong number of nodes");
    }

    /** Takes in cells one by one, and checks that they fit together. */
    class CellCollector
    {
    public:
      CellCollector(const GmshFile &file, const unsigned int dim)
        : file(file)
        , dim(dim)
      {
      }

      void
      add_cell(const GmshElement &element)
      {
        // Format 2.2 repeats an element for each physical group that it is in.
        if (!known_cells.insert(sorted(element.nodes)).second)
          return;

        Indices cell;
        for (std::size_t v = 0; v < element.nodes.size(); ++v)
          cell.push_back(vertex_of(element.nodes[v ^ (v >> 1 & 1)]));
        if (orientation_of(cell, element) < 0)
          for (std::size_t v = 0; v < cell.size(); v += 2)
            std::swap(cell[v], cell[v + 1]);
        claim_faces(cell, element);
        result.cells.push_back(cell);
      }

      void
      add_boundary(const GmshElement &element)
      {
        Indices face;
        for (const unsigned int node : element.nodes)
          if (vertices.count(node) > 0)
            face.push_back(vertices[node]);
        result.boundary_ids.emplace(sorted(face), element.physical_group);
      }

      CoarseCells result;

    private:
      unsigned int
      vertex_of(const unsigned int node)
      {
        const auto [entry, is_new] = vertices.emplace(node, result.vertices.size());
        if (is_new)
          result.vertices.push_back(file.nodes[node]);
        return entry->second;
      }

      /** The sign of the Jacobian, which must be the same at all vertices. */
      double
      orientation_of(const Indices &cell, const GmshElement &element)
      {
        const auto point = [&](const std::size_t v) {
          return Eigen::Vector3d(result.vertices[cell[v]].data());
        };
        double least = HUGE_VAL, greatest = -HUGE_VAL;
        for (std::size_t v = 0; v < cell.size(); ++v)
          {
            Eigen::Matrix3d edges = Eigen::Matrix3d::Identity();
            for (unsigned int d = 0; d < dim; ++d)
              {
                edges.col(d) = point(v | 1U << d) - point(v & ~(1U << d));

                if (dim == 2 && std::abs(edges(2, d)) > 1e-9 * edges.col(d).norm())
                  refuse_element(element, "is not parallel to the plane of x and y");
              }
            least    = std::min(least, edges.determinant());
            greatest = std::max(greatest, edges.determinant());
          }
        if (!(least * greatest > 0))
          refuse_element(element, "is inverted, twisted or not convex");
        return least;
      }

      /** Two neighbors go around their face in opposite senses, unless they overlap. */
      void
      claim_faces(const Indices &cell, const GmshElement &element)
      {
        static const std::vector<Indices> edges = {{0, 1}, {1, 3}, {3, 2}, {2, 0}};
        static const std::vector<Indices> quadrilaterals = {{0, 4, 6, 2},
                                                            {1, 3, 7, 5},
                                                            {0, 1, 5, 4},
                                                            {2, 6, 7, 3},
                                                            {0, 2, 3, 1},
                                                            {4, 5, 7, 6}};
        for (Indices face : dim == 2 ? edges : quadrilaterals)
          {
            for (unsigned int &vertex : face)
              vertex = cell[vertex];
            if (dim == 3)
              std::rotate(
                face.begin(), std::min_element(face.begin(), face.end()), face.end());
            if (const auto [owner, is_new] = face_owners.emplace(face, element.number);
                !is_new)
              refuse_element(element,
                             "overlaps element " + std::to_string(owner->second) +
                               ", so one of them is inverted");
          }
      }

      const GmshFile                      &file;
      unsigned int                         dim;
      std::map<unsigned int, unsigned int> vertices;
      std::set<Indices>                    known_cells;
      std::map<Indices, long>              face_owners;
    };
  } // namespace

  CoarseCells
  cells_of(const GmshFile &file, const unsigned int dim)
  {
    // Cells come last in a file, and say best what is wrong with it.
    std::for_each(file.elements.rbegin(),
                  file.elements.rend(),
                  [&](const GmshElement &element) { check_type(element, dim); });

    CellCollector collector(file, dim);
    for (const GmshElement &element : file.elements)
      if (element.type == (dim == 2 ? gmsh_quadrilateral : gmsh_hexahedron))
        collector.add_cell(element);
    for (const GmshElement &element : file.elements)
      if (element.type == (dim == 2 ? gmsh_line : gmsh_quadrilateral))
        collector.add_boundary(element);

    if (collector.result.cells.empty())
      throw InputError("it has no cells of Dimension " + std::to_string(dim) +
                       "; Gmsh saves only physical groups if there are any, so put the "
                       "cells into one or set Mesh.SaveAll = 1");
    return std::move(collector.result);
  }
} // namespace savdg::internal
