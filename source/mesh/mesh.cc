#include <savdg/mesh/mesh.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace savdg::internal
{
  namespace
  {
    template <int dim, int spacedim>
    MappedMesh<dim, spacedim>
    empty_forest(MPI_Comm comm)
    {
      return {
        std::make_shared<dealii::parallel::distributed::Triangulation<dim, spacedim>>(
          comm),
        nullptr};
    }

    MappedMesh<1>
    empty_line(MPI_Comm comm)
    {
      using Shared = dealii::parallel::shared::Triangulation<1>;
      return {
        std::make_shared<Shared>(comm, Shared::none, false, Shared::partition_zorder),
        nullptr};
    }

    template <int dim, int spacedim>
    void
    change_cells(dealii::Triangulation<dim, spacedim> &triangulation,
                 const std::vector<int>               &changes)
    {
      std::vector<int> of_all(triangulation.n_active_cells());
      auto             next = changes.begin();
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned())
          of_all[cell->active_cell_index()] = *next++;
      if (dim == 1) // each rank changes its own copy of the whole line
        MPI_Allreduce(MPI_IN_PLACE,
                      of_all.data(),
                      static_cast<int>(of_all.size()),
                      MPI_INT,
                      MPI_SUM,
                      triangulation.get_communicator());

      for (const auto &cell : triangulation.active_cell_iterators())
        if (of_all[cell->active_cell_index()] > 0)
          cell->set_refine_flag();
        else if (of_all[cell->active_cell_index()] < 0)
          cell->set_coarsen_flag();
      triangulation.execute_coarsening_and_refinement();
    }

    CellKey
    key_of(const dealii::CellId &id)
    {
      CellKey key{id.get_coarse_cell_id()};
      for (const unsigned int number : id.get_child_indices())
        key = key.child(number);
      return key;
    }
  } // namespace

  Mesh
  empty_mesh(const unsigned int dim, const unsigned int spacedim, MPI_Comm comm)
  {
    if (dim == 1)
      return empty_line(comm);
    if (dim == 3)
      return empty_forest<3, 3>(comm);
    if (spacedim == 3)
      return empty_forest<2, 3>(comm);
    return empty_forest<2, 2>(comm);
  }

  std::vector<CellKey>
  owned_cells(const Mesh &mesh)
  {
    std::vector<CellKey> keys;
    std::visit(
      [&](const auto &mapped) {
        for (const auto &cell : mapped.triangulation->active_cell_iterators())
          if (cell->is_locally_owned())
            keys.push_back(key_of(cell->id()));
      },
      mesh);
    return keys;
  }

  void
  refine_and_coarsen(const Mesh &mesh, const std::vector<int> &changes)
  {
    std::visit([&](const auto &mapped) { change_cells(*mapped.triangulation, changes); },
               mesh);
  }

  std::size_t
  count_cells(const Mesh &mesh)
  {
    return std::visit(
      [](const auto &mapped) -> std::size_t {
        return mapped.triangulation->n_global_active_cells();
      },
      mesh);
  }
} // namespace savdg::internal
