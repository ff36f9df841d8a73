#include <savdg/base/parallel/collective.h>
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
    std::vector<int>
    flagged_changes(const dealii::Triangulation<dim, spacedim> &triangulation)
    {
      std::vector<int> changes;
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned())
          changes.push_back(
            cell->refine_flag_set() ? 1 : (cell->coarsen_flag_set() ? -1 : 0));
      return changes;
    }

    template <int dim, int spacedim>
    void
    set_own_flags(dealii::Triangulation<dim, spacedim> &triangulation,
                  const std::vector<int>               &changes)
    {
      std::vector<int> of_all(triangulation.n_active_cells());
      auto             next = changes.begin();
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned())
          of_all[cell->active_cell_index()] = *next++;
      // On a shared triangulation each rank changes its own copy of the whole mesh.
      if (dynamic_cast<dealii::parallel::shared::Triangulation<dim, spacedim> *>(
            &triangulation) != nullptr)
        MPI_Allreduce(MPI_IN_PLACE,
                      of_all.data(),
                      as_mpi_count(of_all.size()),
                      MPI_INT,
                      MPI_SUM,
                      communicator_of(triangulation));

      for (const auto &cell : triangulation.active_cell_iterators())
        {
          cell->clear_refine_flag();
          cell->clear_coarsen_flag();
          if (of_all[cell->active_cell_index()] > 0)
            cell->set_refine_flag();
          else if (of_all[cell->active_cell_index()] < 0)
            cell->set_coarsen_flag();
        }
    }

    template <int dim, int spacedim>
    void
    change_cells(dealii::Triangulation<dim, spacedim> &triangulation,
                 const std::vector<int>               &changes)
    {
      set_own_flags(triangulation, changes);
      triangulation.execute_coarsening_and_refinement();
    }

    /**
     * deal.II would smooth the flags without knowing those of other ranks, and so keep
     * some cells that one rank would merge. This sets them after that, and leaves the
     * balance to p4est.
     */
    template <int dim, int spacedim>
    void
    change_cells_unsmoothed(dealii::Triangulation<dim, spacedim> &triangulation,
                            const std::vector<int>               &changes)
    {
      if (dynamic_cast<dealii::parallel::shared::Triangulation<dim, spacedim> *>(
            &triangulation) != nullptr ||
          dim == 1)
        return change_cells(triangulation, changes);

      const auto set_flags = [&] {
        set_own_flags(triangulation, changes);
        // p4est merges whole families, and keeps each family on one rank.
        for (const auto &cell : triangulation.active_cell_iterators())
          for (unsigned int i = 0; cell->coarsen_flag_set() && i < 1U << dim; ++i)
            if (cell->level() == 0 || !cell->parent()->child(i)->is_active() ||
                !cell->parent()->child(i)->coarsen_flag_set())
              cell->clear_coarsen_flag();
      };
      const boost::signals2::scoped_connection connection =
        triangulation.signals.pre_distributed_refinement.connect(set_flags);
      change_cells(triangulation, std::vector<int>(changes.size()));
    }

    template <int dim, int spacedim>
    std::shared_ptr<dealii::Triangulation<dim, spacedim>>
    copy_of(const dealii::Triangulation<dim, spacedim> &original)
    {
      using Shared  = dealii::parallel::shared::Triangulation<dim, spacedim>;
      using Forest  = dealii::parallel::distributed::Triangulation<dim, spacedim>;
      MPI_Comm comm = communicator_of(original);
      auto     copy = std::make_shared<dealii::Triangulation<dim, spacedim>>();
      if constexpr (dim > 1)
        if (dynamic_cast<const Forest *>(&original) != nullptr)
          copy = std::make_shared<Forest>(comm);
      copy->copy_triangulation(original);

      const auto *shared = dynamic_cast<const Shared *>(&original);
      if (shared == nullptr)
        return copy;

      // A shared copy would choose its own partition, unless it is told that we do.
      for (const auto &cell : copy->active_cell_iterators())
        cell->set_subdomain_id(
          shared->get_true_subdomain_ids_of_cells()[cell->active_cell_index()]);
      auto shared_copy = std::make_shared<Shared>(comm,
                                                  Shared::none,
                                                  shared->with_artificial_cells(),
                                                  Shared::partition_custom_signal);
      shared_copy->copy_triangulation(*copy);
      return shared_copy;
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

  Mesh
  copy_of(const Mesh &mesh)
  {
    return std::visit(
      [](auto mapped) -> Mesh {
        mapped.triangulation = copy_of(*mapped.triangulation);
        return mapped;
      },
      mesh);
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
    std::visit(
      [&](const auto &mapped) {
        change_cells_unsmoothed(*mapped.triangulation, changes);
      },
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

  unsigned int
  coarsest_level(const Mesh &mesh)
  {
    return std::visit(
      [](const auto &mapped) {
        double least = HUGE_VAL;
        for (const auto &cell : mapped.triangulation->active_cell_iterators())
          if (cell->is_locally_owned())
            least = std::min<double>(least, cell->level());
        return static_cast<unsigned int>(
          -max_over_ranks(-least, communicator_of(*mapped.triangulation)));
      },
      mesh);
  }

  void
  execute_flags(const Mesh &mesh)
  {
    std::visit(
      [](const auto &mapped) {
        change_cells(*mapped.triangulation, flagged_changes(*mapped.triangulation));
      },
      mesh);
  }

  bool
  has_uneven_flags(const Mesh &mesh)
  {
    return std::visit(
      [](const auto &mapped) {
        double least = 1, greatest = -1;
        for (const double change : flagged_changes(*mapped.triangulation))
          {
            least    = std::min(least, change);
            greatest = std::max(greatest, change);
          }
        MPI_Comm comm = communicator_of(*mapped.triangulation);
        least         = -max_over_ranks(-least, comm);
        return max_over_ranks(greatest, comm) > least;
      },
      mesh);
  }

  double
  count_replicated_cells(const Mesh &mesh)
  {
    return std::visit(
      [](const auto &mapped) {
        const auto &triangulation = *mapped.triangulation;
        // p4est has no 1D, so there each rank holds every cell.
        const double n_held = triangulation.dimension == 1 ? triangulation.n_cells() :
                                                             triangulation.n_cells(0);
        return n_held * n_ranks(communicator_of(triangulation));
      },
      mesh);
  }
} // namespace savdg::internal
