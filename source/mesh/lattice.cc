#include <savdg/base/parallel/collective.h>
#include <savdg/mesh/lattice.h>
#include <savdg/mesh/periodic_faces.h>

#include <deal.II/fe/mapping.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /**
     * Guesses a lattice from the extremes of a mesh, then checks each cell against it.
     */
    template <int dim>
    class LatticeFinder
    {
    public:
      using Cell = typename dealii::Triangulation<dim>::cell_iterator;

      explicit LatticeFinder(const MappedMesh<dim> &mesh)
        : triangulation(*mesh.triangulation)
        , mapping(*mesh.mapping)
        , comm(communicator_of(triangulation))
      {
      }

      std::optional<Lattice>
      find()
      {
        bool fits = guess();
        for (const auto &cell : triangulation.active_cell_iterators())
          if (fits && cell->is_locally_owned())
            fits = add(cell);
        if (max_over_ranks(fits ? 0 : 1, comm) > 0)
          return std::nullopt;
        return std::move(lattice);
      }

    private:
      bool
      guess()
      {
        // For each direction the greatest -x, x, width and periodicity.
        std::array<std::array<double, 4>, dim> extremes{};
        extremes.fill({-HUGE_VAL, -HUGE_VAL, 0, 0});
        for (const auto &cell : triangulation.active_cell_iterators())
          if (cell->is_locally_owned())
            for (unsigned int d = 0; d < dim; ++d)
              {
                const double                first = cell->vertex(0)[d];
                const double                last  = cell->vertex(1 << d)[d];
                const std::array<double, 4> own   = {
                    -first, last, last - first, is_periodic(cell, 2 * d) ? 1. : 0.};
                for (unsigned int i = 0; i < own.size(); ++i)
                  extremes[d][i] = std::max(extremes[d][i], own[i]);
              }
        MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 4 * dim, MPI_DOUBLE, MPI_MAX, comm);

        double n_cells = 1;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const auto [minus_lower, upper, width, periodic] = extremes[d];
            const double count = std::round((upper + minus_lower) / width);
            if (!(count >= 1 && count < 1e10))
              return false;
            lattice.origin[d]   = -minus_lower;
            lattice.cells[d]    = static_cast<std::size_t>(count);
            lattice.spacing[d]  = (upper + minus_lower) / count;
            lattice.periodic[d] = periodic > 0;
            slack[d]            = 1e-13 * (std::abs(upper) + std::abs(minus_lower));
            n_cells *= count;
          }
        return n_cells == static_cast<double>(triangulation.n_global_active_cells());
      }

      bool
      add(const Cell &cell)
      {
        const auto index = index_of(cell);
        bool       fits  = true;
        for (const unsigned int v : cell->vertex_indices())
          fits =
            fits &&
            is_at(cell->vertex(v), index, dealii::GeometryInfo<dim>::unit_cell_vertex(v));

        // One point off all symmetry lines shows a curved mapping.
        dealii::Point<dim> probe;
        for (unsigned int d = 0; d < dim; ++d)
          probe[d] = 0.3 + 0.06 * d;
        fits =
          fits && is_at(mapping.transform_unit_to_real_cell(cell, probe), index, probe);

        for (const unsigned int face : cell->face_indices())
          fits = fits && has_lattice_neighbor(cell, face);

        std::size_t number = 0;
        for (unsigned int d = dim; d-- > 0;)
          number = number * lattice.cells[d] + index[d];
        lattice.owned.push_back(number);
        return fits;
      }

      bool
      has_lattice_neighbor(const Cell &cell, const unsigned int face) const
      {
        if (!cell->at_boundary(face))
          return true;
        const unsigned int d     = face / 2;
        const long         last  = lattice.cells[d] - 1;
        auto               index = index_of(cell);
        if (index[d] != (face % 2 == 0 ? 0 : last) ||
            is_periodic(cell, face) != lattice.periodic[d])
          return false;
        index[d] = last - index[d];
        return !lattice.periodic[d] ||
               (index_of(cell->periodic_neighbor(face)) == index &&
                cell->periodic_neighbor_face_no(face) == (face ^ 1) &&
                periodic_symmetry<dim, dim>(cell, face).is_identity());
      }

      static bool
      is_periodic(const Cell &cell, const unsigned int face)
      {
        return cell->at_boundary(face) && cell->has_periodic_neighbor(face);
      }

      std::array<long, dim>
      index_of(const Cell &cell) const
      {
        std::array<long, dim> index{};
        for (unsigned int d = 0; d < dim; ++d)
          index[d] =
            std::lround((cell->vertex(0)[d] - lattice.origin[d]) / lattice.spacing[d]);
        return index;
      }

      bool
      is_at(const dealii::Point<dim>    &point,
            const std::array<long, dim> &index,
            const dealii::Point<dim>    &unit) const
      {
        for (unsigned int d = 0; d < dim; ++d)
          if (std::abs(lattice.origin[d] + (index[d] + unit[d]) * lattice.spacing[d] -
                       point[d]) > slack[d])
            return false;
        return true;
      }

      const dealii::Triangulation<dim> &triangulation;
      const dealii::Mapping<dim>       &mapping;
      MPI_Comm                          comm;
      Lattice                           lattice;

      std::array<double, dim> slack{};
    };

    template <int dim, int spacedim>
    std::optional<Lattice>
    lattice_of(const MappedMesh<dim, spacedim> &mesh)
    {
      if constexpr (dim == spacedim)
        return mesh.curved_cells ? std::nullopt : LatticeFinder<dim>(mesh).find();
      else
        return std::nullopt;
    }
  } // namespace

  std::optional<Lattice>
  find_lattice(const Mesh &mesh)
  {
    return std::visit([](const auto &mapped) { return lattice_of(mapped); }, mesh);
  }
} // namespace savdg::internal
