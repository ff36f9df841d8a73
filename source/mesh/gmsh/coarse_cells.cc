#include <savdg/errors.h>
#include <savdg/mesh/gmsh/coarse_cells.h>

#include <algorithm>
#include <optional>
#include <set>

namespace savdg::internal
{
  namespace
  {
    /** The elements of the highest dimension. Format 2 repeats one for each group that it
     * is in. */
    std::vector<const GmshElement *>
    cell_elements(const GmshFile &file)
    {
      unsigned int dim = 0;
      for (const GmshElement &element : file.elements)
        dim = std::max(dim, element.type->dim);
      if (dim < 2)
        throw InputError(std::string("it has no cells of two or three dimensions") +
                         (dim == 1 ? ", and there are no Gmsh meshes in 1D; if more than "
                                     "lines is meant, mesh with gmsh -2 or -3" :
                                     "") +
                         "; Gmsh saves only physical groups if there are any, so put the "
                         "cells into one or set Mesh.SaveAll = 1");

      std::vector<const GmshElement *> cells;
      std::set<Indices>                known;
      for (const GmshElement &element : file.elements)
        if (element.type->dim == dim && known.insert(sorted(element.nodes)).second)
          cells.push_back(&element);
      return cells;
    }

    bool
    leaves_the_plane(const GmshElement &element, const GmshFile &file)
    {
      Box box;
      for (const unsigned int node : element.nodes)
        box.extend(as_vector(file.nodes[node]));
      return box.sizes()[2] > 1e-9 * box.sizes().norm();
    }

    /**
     * The corner of a quadrilateral with an angle of 180 degrees or more, if it has one.
     */
    std::optional<unsigned int>
    reflex_corner(const GmshElement &element, const GmshFile &file)
    {
      if (element.type->dim != 2 || !element.type->is_hypercube())
        return std::nullopt;
      const Piece           piece = whole(element);
      std::vector<Position> vertices;
      for (const Indices &corners : piece.corners)
        vertices.push_back(file.nodes[element.nodes[corners[0]]]);
      const Indices reflex = reflex_vertices(vertices);
      if (reflex.size() > 1)
        element.refuse("is inverted, twisted or flat");
      return reflex.empty() ? std::nullopt : std::optional(piece.corners[reflex[0]][0]);
    }

    /** One element that must be split forces its neighbors to, and so all. */
    enum class SplitKind
    {
      none,
      at_corners,
      /** The apex of a pyramid has four edges, so no hexahedron fits there. */
      via_tetrahedra
    };

    std::vector<Piece>
    pieces_of(const GmshElement                &element,
              const SplitKind                   splitting,
              const std::optional<unsigned int> reflex)
    {
      if (splitting == SplitKind::none)
        return {whole(element)};
      if (reflex)
        return split_via_simplices(element, *reflex);
      if (splitting == SplitKind::at_corners)
        return split_at_corners(element);
      const auto first = element.nodes.begin();
      return split_via_simplices(
        element, std::min_element(first, first + element.type->n_corners) - first);
    }

    void
    add_cell(CoarseCells &coarse, const Piece &piece, const GmshFile &file)
    {
      Indices &cell = coarse.cells.emplace_back();
      for (Indices nodes : piece.corners)
        {
          for (unsigned int &corner : nodes)
            corner = piece.element->nodes[corner];
          const auto [entry, is_new] =
            coarse.vertex_of_nodes.emplace(sorted(nodes), coarse.vertices.size());
          cell.push_back(entry->second);
          if (!is_new)
            continue;
          Eigen::Vector3d mean = Eigen::Vector3d::Zero();
          for (const unsigned int node : entry->first)
            mean += as_vector(file.nodes[node]) / nodes.size();
          coarse.vertices.push_back(
            {mean[0], mean[1], coarse.dim == 3 || coarse.is_surface ? mean[2] : 0});
          coarse.nodes_of_vertex.push_back(entry->first);
        }
      coarse.pieces.push_back(piece);
    }
  } // namespace

  Indices
  sorted(Indices indices)
  {
    std::sort(indices.begin(), indices.end());
    return indices;
  }

  // Checkpoints and noise go by the order of cells and vertices, so that must not change.
  CoarseCells::CoarseCells(const GmshFile &file)
  {
    const std::vector<const GmshElement *> elements    = cell_elements(file);
    const auto                             any_element = [&](const auto &is_such) {
      return std::any_of(elements.begin(),
                         elements.end(),
                         [&](const GmshElement *element) { return is_such(*element); });
    };
    dim = elements.front()->type->dim;
    is_surface =
      dim == 2 && any_element([&](const auto &e) { return leaves_the_plane(e, file); });

    const auto try_to_build = [&](const SplitKind splitting) {
      vertices.clear();
      nodes_of_vertex.clear();
      vertex_of_nodes.clear();
      cells.clear();
      pieces.clear();
      for (const GmshElement *element : elements)
        for (const Piece &piece :
             pieces_of(*element, splitting, reflex_corner(*element, file)))
          add_cell(*this, piece, file);
      orient_cells(*this);
      return orient_edges(*this);
    };

    // The edges of split elements can always be oriented: away from the elements'
    // corners.
    if (any_element([](const auto &e) { return e.type->is_pyramid(); }))
      try_to_build(SplitKind::via_tetrahedra);
    else if (any_element([&](const auto &e) {
               return !e.type->is_hypercube() || reflex_corner(e, file);
             }) ||
             !try_to_build(SplitKind::none))
      try_to_build(SplitKind::at_corners);
  }

  CellMap
  CoarseCells::straight_map(const std::size_t cell) const
  {
    std::vector<Position> positions;
    for (const unsigned int vertex : cells[cell])
      positions.push_back(vertices[vertex]);
    return {dim, 1, positions};
  }

  Indices
  CoarseCells::face_vertices(const std::size_t cell, const unsigned int face) const
  {
    Indices on_face;
    for (unsigned int v = 0; v < 1U << dim; ++v)
      if ((v >> face / 2 & 1) == face % 2)
        on_face.push_back(cells[cell][v]);
    return on_face;
  }
} // namespace savdg::internal
