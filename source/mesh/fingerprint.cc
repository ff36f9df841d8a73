#include <savdg/mesh/cell_map.h>
#include <savdg/mesh/fingerprint.h>

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace savdg::internal
{
  namespace
  {
    // Checkpoints store fingerprints, so nothing here may change.
    template <int dim, int spacedim>
    Fingerprint
    coarse_fingerprint(const MappedMesh<dim, spacedim> &mesh)
    {
      // The weights are random, and depend on the place of a term in the sum alone.
      CellKey    term;
      const auto weight = [&term] {
        ++term.tree;
        return std::ldexp(static_cast<long double>(term.hash() >> 11), -52) - 1;
      };

      long double                 squares = 0, coordinates = 0, neighbors = 0;
      const std::vector<Position> probes = CellMap::unit_nodes(dim, 2);
      for (const auto &cell : mesh.triangulation->cell_iterators_on_level(0))
        {
          const auto add = [&](const auto &point) {
            for (unsigned int d = 0; d < spacedim; ++d)
              {
                squares += point[d] * point[d];
                coordinates += weight() * point[d];
              }
          };
          for (const unsigned int v : cell->vertex_indices())
            add(cell->vertex(v));
          for (std::size_t i = 0; mesh.curved_cells && i < probes.size(); ++i)
            add(mesh.curved_cells->position(cell->index(), probes[i]));
          for (const unsigned int face : cell->face_indices())
            neighbors +=
              weight() * (cell->at_boundary(face) ? -1 : cell->neighbor_index(face));
        }
      return {static_cast<double>(mesh.triangulation->n_cells(0)),
              static_cast<double>(std::sqrt(squares)),
              static_cast<double>(coordinates),
              static_cast<double>(neighbors)};
    }
  } // namespace

  Fingerprint
  fingerprint_of(const Mesh &mesh)
  {
    return std::visit([](const auto &mapped) { return coarse_fingerprint(mapped); },
                      mesh);
  }

  bool
  are_alike(const Fingerprint &first, const Fingerprint &second)
  {
    const auto [n_cells, norm, coordinates, neighbors] = first;
    // The typical size of a random sum is the norm of its terms.
    const Fingerprint sizes = {0, norm, norm, n_cells * std::sqrt(n_cells)};
    for (unsigned int i = 0; i < sizes.size(); ++i)
      if (!(std::abs(first[i] - second[i]) <= 1e-11 * sizes[i]))
        return false;
    return true;
  }
} // namespace savdg::internal
