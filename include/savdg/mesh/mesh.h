#pragma once

#include <savdg/mesh/cell_key.h>

#include <mpi.h>

#include <memory>
#include <variant>
#include <vector>

namespace dealii
{
  template <int, int>
  class Triangulation;
  template <int, int>
  class Mapping;
} // namespace dealii

namespace savdg::internal
{
  template <int dim, int spacedim = dim>
  struct MappedMesh
  {
    std::shared_ptr<dealii::Triangulation<dim, spacedim>> triangulation;
    std::shared_ptr<const dealii::Mapping<dim, spacedim>> mapping;
  };

  /** A handle on a mesh of any dimension. Only the parts mesh and space look inside. */
  using Mesh =
    std::variant<MappedMesh<1>, MappedMesh<2>, MappedMesh<3>, MappedMesh<2, 3>>;

  /** A distributed mesh without cells: on p4est, or in 1D known in full to each rank. */
  Mesh
  empty_mesh(unsigned int dim, unsigned int spacedim, MPI_Comm comm);

  /** The keys of this rank's cells, in the order of all per-cell arrays. */
  std::vector<CellKey>
  owned_cells(const Mesh &mesh);

  /**
   * Refines each owned cell for a 1 and coarsens it for a -1, as far as the mesh allows.
   */
  void
  refine_and_coarsen(const Mesh &mesh, const std::vector<int> &changes);

  std::size_t
  count_cells(const Mesh &mesh);
} // namespace savdg::internal
