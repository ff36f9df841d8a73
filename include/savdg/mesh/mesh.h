#pragma once

#include <savdg/deal_ii_versions.h>
#include <savdg/mesh/cell_key.h>
#include <savdg/plugin.h>

#include <mpi.h>

#include <memory>
#include <variant>
#include <vector>

namespace savdg::internal
{
  template <int dim, int spacedim = dim>
  struct MappedMesh
  {
    std::shared_ptr<dealii::Triangulation<dim, spacedim>> triangulation;
    std::shared_ptr<const dealii::Mapping<dim, spacedim>> mapping;
    /** If present, these give the geometry, and the mapping only has straight cells. */
    std::optional<CurvedCells> curved_cells = {};
  };

  /** A handle on a mesh of any dimension. Only the parts mesh and space look inside. */
  using Mesh =
    std::variant<MappedMesh<1>, MappedMesh<2>, MappedMesh<3>, MappedMesh<2, 3>>;

  /** A distributed mesh without cells: on p4est, or in 1D known in full to each rank. */
  Mesh
  empty_mesh(unsigned int dim, unsigned int spacedim, MPI_Comm comm);

  /** A mesh with a triangulation of its own, and the same cells on each rank. */
  Mesh
  copy_of(const Mesh &mesh);

  /** The keys of this rank's cells, in the order of all per-cell arrays. */
  std::vector<CellKey>
  owned_cells(const Mesh &mesh);

  /**
   * Refines each owned cell for a 1 and coarsens it for a -1, as far as the mesh allows.
   */
  void
  refine_and_coarsen(const Mesh &mesh, const std::vector<int> &changes);

  /** Refines and coarsens by deal.II's flags, of which only those on owned cells count.
   */
  void
  execute_flags(const Mesh &mesh);

  /** Whether the flags would change some owned cells in one way and others not. */
  bool
  has_uneven_flags(const Mesh &mesh);

  std::size_t
  count_cells(const Mesh &mesh);

  /** The least level of an active cell on any rank. */
  unsigned int
  coarsest_level(const Mesh &mesh);

  /**
   * The copies of cells that the ranks hold because each stores the whole coarse mesh.
   */
  double
  count_replicated_cells(const Mesh &mesh);
} // namespace savdg::internal
