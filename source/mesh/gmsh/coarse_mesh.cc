#include <savdg/base/parallel/collective.h>
#include <savdg/mesh/gmsh/coarse_mesh.h>
#include <savdg/mesh/gmsh/curved_cells.h>

#include <nlohmann/json.hpp>

namespace savdg::internal
{
  CoarseMesh::CoarseMesh(const GmshFile &file)
  {
    const CoarseCells  coarse(file);
    const GmshBoundary boundary(coarse, file);
    dim        = coarse.dim;
    is_surface = coarse.is_surface;
    vertices   = coarse.vertices;
    cell_name  = coarse.pieces.front().element->type->plural();
    for (const Indices &cell : coarse.cells)
      cell_vertices.insert(cell_vertices.end(), cell.begin(), cell.end());

    for (const Piece &piece : coarse.pieces)
      degree = std::max(degree, piece.element->type->order);
    nodes = nodes_of_curved_cells(coarse, file, degree);

    for (const auto &[face_vertices, face] : boundary.faces)
      faces.push_back(face);
    for (const GmshBoundary::PeriodicPair &given : boundary.periodic_pairs)
      {
        PeriodicPair &pair =
          periodic_pairs.emplace_back(PeriodicPair{given.copy, given.original});
        const Indices copies = coarse.face_vertices(given.copy.cell, given.copy.number);
        for (std::size_t v = 0; v < copies.size(); ++v)
          {
            pair.copies[v]    = copies[v];
            pair.originals[v] = given.originals.at(copies[v]);
          }
      }

    boundary_names = boundary.names;
    warnings       = overlap_warnings(coarse, boundary);
    warnings.insert(warnings.end(), boundary.warnings.begin(), boundary.warnings.end());
  }

  void
  CoarseMesh::share(MPI_Comm comm)
  {
    broadcast(vertices, 0, comm);
    broadcast(cell_vertices, 0, comm);
    broadcast(faces, 0, comm);
    broadcast(periodic_pairs, 0, comm);
    broadcast(nodes, 0, comm);

    // Unlike JSON's text, CBOR takes names in any encoding.
    using nlohmann::json;
    std::vector<std::uint8_t> packed = json::to_cbor(
      json::array({dim, is_surface, degree, boundary_names, warnings, cell_name}));
    broadcast(packed, 0, comm);
    const json rest = json::from_cbor(packed);
    rest[0].get_to(dim);
    rest[1].get_to(is_surface);
    rest[2].get_to(degree);
    rest[3].get_to(boundary_names);
    rest[4].get_to(warnings);
    rest[5].get_to(cell_name);
  }

  std::optional<CurvedCells>
  CoarseMesh::curved_cells() const
  {
    if (nodes.empty())
      return std::nullopt;
    const auto per_cell =
      static_cast<std::ptrdiff_t>(CellMap::unit_nodes(dim, degree).size());
    const auto maps = std::make_shared<std::vector<CellMap>>();
    for (auto first = nodes.begin(); first != nodes.end(); first += per_cell)
      maps->emplace_back(dim, degree, std::vector<Position>(first, first + per_cell));
    return CurvedCells{degree, [maps](const std::size_t cell, const Position &unit) {
                         return (*maps)[cell].position(unit);
                       }};
  }
} // namespace savdg::internal
