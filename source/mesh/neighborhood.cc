#include <savdg/mesh/neighborhood.h>

#include <deal.II/distributed/tria_base.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace savdg::internal
{
  template <int dim, int spacedim>
  void
  Neighborhood::collect(const dealii::Triangulation<dim, spacedim> &triangulation)
  {
    std::map<unsigned int, std::vector<unsigned int>> images;
    std::map<unsigned int, unsigned int>              original_of;
    dealii::GridTools::collect_coinciding_vertices(triangulation, images, original_of);

    cells = dynamic_cast<const dealii::parallel::TriangulationBase<dim, spacedim> &>(
              triangulation)
              .global_active_cell_index_partitioner()
              .lock();
    n_vertices = triangulation.n_vertices();
    vertices.resize(1 << dim, cells->locally_owned_size() + cells->n_ghost_indices());
    for (const auto &cell : triangulation.active_cell_iterators())
      if (!cell->is_artificial())
        for (const unsigned int v : cell->vertex_indices())
          {
            const auto original = original_of.find(cell->vertex_index(v));
            vertices(v, cells->global_to_local(cell->global_active_cell_index())) =
              original == original_of.end() ? cell->vertex_index(v) : original->second;
          }
  }

  Neighborhood::Neighborhood(const Mesh &mesh)
  {
    std::visit([this](const auto &mapped) { collect(*mapped.triangulation); }, mesh);
  }

  Eigen::ArrayXd
  Neighborhood::greatest_around(const Eigen::ArrayXd &values) const
  {
    dealii::LinearAlgebra::distributed::Vector<double> ghosted(cells);
    std::copy(values.begin(), values.end(), ghosted.begin());
    ghosted.update_ghost_values();

    std::vector<double> at_vertex(n_vertices, -HUGE_VAL);
    for (Eigen::Index cell = 0; cell < vertices.cols(); ++cell)
      for (const int vertex : vertices.col(cell))
        at_vertex[vertex] =
          std::max(at_vertex[vertex], std::as_const(ghosted).local_element(cell));

    Eigen::ArrayXd greatest = values;
    for (Eigen::Index cell = 0; cell < values.size(); ++cell)
      for (const int vertex : vertices.col(cell))
        greatest[cell] = std::max(greatest[cell], at_vertex[vertex]);
    return greatest;
  }
} // namespace savdg::internal
