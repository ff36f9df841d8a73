#include <savdg/base/parallel/collective.h>
#include <savdg/space/finite_element_space.h>
#include <savdg/space/form/laplace_terms.h>
#include <savdg/space/form/mesh_walk.h>
#include <savdg/space/geometry.h>

#include <deal.II/fe/fe_dgp.h>

#include <map>
#include <numeric>

namespace savdg::internal
{
  namespace
  {
    /**
     * The shape functions of FE_DGP(1) are 1 and this slope times xi_d - 1/2, so they
     * tell xi and its gradient.
     */
    const double slope_of_probe = std::sqrt(12.);

    /** Names a side on every rank. */
    using SideKey = std::
      tuple<dealii::types::global_dof_index, unsigned int, std::optional<unsigned int>>;

    struct FoundSide
    {
      SideKey
      key() const
      {
        return {cell, face, halves};
      }

      /** Counted over all ranks. */
      dealii::types::global_dof_index cell;
      unsigned int                    rank;
      unsigned int                    face;
      std::optional<unsigned int>     halves = {};

      /** The place of each point of the quadrature in the order of the side. */
      std::vector<unsigned int> places  = {};
      Eigen::VectorXd           factors = {};
    };

    using FoundFace = std::array<FoundSide, 2>;

    /**
     * Completes @p side, whose shape functions are in @p fe. The weights and normals are
     * those of the @p finer side.
     */
    template <int dim, int spacedim>
    void
    measure_side(const dealii::FEValuesBase<dim, spacedim> &fe,
                 const dealii::FEValuesBase<dim, spacedim> &finer,
                 const double                               sigma,
                 const std::vector<double>                 &gauss_points,
                 FoundSide                                 &side)
    {
      const unsigned int across  = side.face / 2;
      const double       outward = &fe == &finer ? 1 : -1;
      side.factors.resize((dim + 1) * fe.n_quadrature_points);
      for (const unsigned int q : fe.quadrature_point_indices())
        {
          const auto derivative = [&](const unsigned int d) {
            return outward * finer.JxW(q) / 2 / slope_of_probe *
                   (fe.shape_grad(d + 1, q) * finer.normal_vector(q));
          };
          Eigen::Vector<double, dim + 1> factors;
          factors[0] = sigma * finer.JxW(q);
          factors[1] = derivative(across);

          unsigned int place = 0;
          for (unsigned int along = 0, stride = 1; along + 1 < dim;
               ++along, stride *= gauss_points.size())
            {
              const unsigned int d  = along < across ? along : along + 1;
              double             xi = fe.shape_value(d + 1, q) / slope_of_probe + 0.5;
              factors[2 + along]    = (side.halves ? 2 : 1) * derivative(d);
              if (side.halves)
                {
                  *side.halves |= xi > 0.5 ? 1U << along : 0;
                  xi = std::fmod(2 * xi, 1.);
                }
              constexpr double rounding = 1e-6;
              place +=
                stride * (std::lower_bound(
                            gauss_points.begin(), gauss_points.end(), xi - rounding) -
                          gauss_points.begin());
            }
          side.places.push_back(place);
          side.factors.template segment<dim + 1>((dim + 1) * place) = factors;
        }
    }

    template <int dim, int spacedim>
    void
    measure_cell(const dealii::FEValues<dim, spacedim> &fe,
                 const Eigen::Index                     cell,
                 Geometry                              &geometry)
    {
      double *metric = geometry.metric.col(cell).data();
      for (const unsigned int q : fe.quadrature_point_indices())
        {
          geometry.inverse_root_weights(q, cell) = 1 / std::sqrt(fe.JxW(q));
          for (unsigned int i = 0; i < dim; ++i)
            for (unsigned int j = 0; j <= i; ++j)
              *metric++ = fe.JxW(q) / (slope_of_probe * slope_of_probe) *
                          (fe.shape_grad(i + 1, q) * fe.shape_grad(j + 1, q));
        }
    }

    /** Fills in the terms of the cells, and returns the faces. */
    template <int dim, int spacedim>
    std::vector<FoundFace>
    measure_mesh(const FiniteElementSpace<dim, spacedim> &space, Geometry &geometry)
    {
      dealii::DoFHandler<dim, spacedim> probe(space.dof_handler.get_triangulation());
      probe.distribute_dofs(dealii::FE_DGP<dim, spacedim>(1));
      const unsigned int  k    = geometry.element.degree;
      const Rule          rule = dealii::QGauss<1>(k + 1);
      std::vector<double> gauss_points;
      for (const dealii::Point<1> &x : rule.get_points())
        gauss_points.push_back(x[0]);

      MeshWalk<dim, spacedim, std::vector<FoundFace>> walk;
      walk.degree      = k;
      walk.cell_worker = [&](const auto &cell, auto &scratch, std::vector<FoundFace> &) {
        const dealii::FEValues<dim, spacedim> &fe = scratch.reinit(cell);
        measure_cell(fe,
                     probe.locally_owned_dofs().index_within_set(
                       scratch.get_local_dof_indices()[0]) /
                       (dim + 1),
                     geometry);
      };
      walk.face_worker =
        [&](const auto &face, auto &scratch, std::vector<FoundFace> &local) {
          const auto &here  = scratch.reinit(face.cell, face.face);
          const auto &there = scratch.reinit_neighbor(
            face.neighbor, face.neighbor_face, face.neighbor_subface);

          FoundFace &found = local.emplace_back(
            FoundFace{FoundSide{scratch.get_local_dof_indices()[0] / (dim + 1),
                                face.cell->subdomain_id(),
                                face.face},
                      FoundSide{scratch.get_neighbor_dof_indices()[0] / (dim + 1),
                                face.neighbor->subdomain_id(),
                                face.neighbor_face}});
          if (face.neighbor_subface != walk.whole_face)
            found[1].halves = 0;
          const double sigma =
            face_penalty(geometry.penalty,
                         k,
                         face.cell->extent_in_direction(face.face / 2),
                         face.neighbor->extent_in_direction(face.neighbor_face / 2));
          measure_side(here, here, sigma, gauss_points, found[0]);
          measure_side(there, here, sigma, gauss_points, found[1]);
        };

      std::vector<FoundFace> faces;
      walk.copier = [&](const std::vector<FoundFace> &local) {
        faces.insert(faces.end(), local.begin(), local.end());
      };
      walk.run(space.mapping, probe);
      return faces;
    }

    unsigned int
    order_between(const FoundSide &side, const FoundSide &partner, Geometry &geometry)
    {
      std::vector<unsigned int> order(side.places.size());
      for (std::size_t q = 0; q < order.size(); ++q)
        order[side.places[q]] = partner.places[q];
      auto      &known  = geometry.point_orders;
      const auto number = std::find(known.begin(), known.end(), order) - known.begin();
      if (known.begin() + number == known.end())
        known.push_back(order);
      return number;
    }

    void
    link_sides(const std::vector<FoundFace> &faces,
               const Eigen::Index            n_cells,
               Geometry                     &geometry)
    {
      // A side goes by twice the number of its face, plus its place there. Its partner
      // differs in the last bit.
      const auto side_of = [&](const std::size_t id) -> const FoundSide & {
        return faces[id / 2][id % 2];
      };
      const unsigned int       rank = this_rank(geometry.comm);
      std::vector<std::size_t> ids(2 * faces.size()), numbers(ids.size());
      std::iota(ids.begin(), ids.end(), 0);
      const auto position = [&](const std::size_t id) {
        const FoundSide &side = side_of(id);
        return side.rank == rank ?
                 std::pair(0U, side.key()) :
                 std::pair(side.rank + 1, std::min(side.key(), side_of(id ^ 1).key()));
      };
      std::sort(ids.begin(), ids.end(), [&](const std::size_t a, const std::size_t b) {
        return position(a) < position(b);
      });
      for (std::size_t i = 0; i < ids.size(); ++i)
        numbers[ids[i]] = i;

      const auto first_cell =
        CountsAndOffsets::gather(n_cells, geometry.comm).offsets[rank];
      geometry.first_sides.assign(n_cells + 1, 0);
      geometry.side_factors.resize(faces.empty() ? 0 : faces[0][0].factors.size(),
                                   static_cast<Eigen::Index>(ids.size()));
      for (const std::size_t id : ids)
        if (const FoundSide &side = side_of(id); side.rank == rank)
          {
            geometry.side_factors.col(numbers[id]) = side.factors;
            geometry.sides.push_back({side.face,
                                      side.halves,
                                      numbers[id ^ 1],
                                      order_between(side, side_of(id ^ 1), geometry)});
            ++geometry.first_sides[side.cell - first_cell + 1];
          }
        else
          {
            if (geometry.borders.empty() || geometry.borders.back().rank != side.rank)
              geometry.borders.push_back({side.rank, {}});
            geometry.borders.back().sides.push_back(numbers[id ^ 1]);
            ++geometry.n_foreign_sides;
          }
      std::partial_sum(geometry.first_sides.begin(),
                       geometry.first_sides.end(),
                       geometry.first_sides.begin());
    }
  } // namespace

  Geometry
  geometry_of(const Space &space, const unsigned int degree, const double penalty)
  {
    const unsigned int dim = space.element.dim;
    Geometry           geometry{{dim, Family::dgq, degree}, penalty, space.comm};
    const unsigned int n_points = geometry.element.dofs_per_cell();
    geometry.inverse_root_weights.resize(n_points, space.n_owned_cells);
    geometry.metric.resize(dim * (dim + 1) / 2 * n_points, space.n_owned_cells);
    std::vector<unsigned int> &identity =
      geometry.point_orders.emplace_back(n_points / (degree + 1));
    std::iota(identity.begin(), identity.end(), 0);
    link_sides(with_dimensions(
                 space, [&](const auto &known) { return measure_mesh(known, geometry); }),
               space.n_owned_cells,
               geometry);
    return geometry;
  }

  std::vector<MPI_Request>
  start_exchange(const std::vector<Geometry::Border> &borders,
                 const void                          *outgoing,
                 void                                *incoming,
                 const std::size_t                    n_bytes,
                 MPI_Comm                             comm)
  {
    constexpr int            tag = 1317;
    std::vector<MPI_Request> requests;
    std::size_t              first = 0;
    for (const auto &[rank, sides] : borders)
      {
        const int size = as_mpi_count(n_bytes * sides.size());
        MPI_Irecv(static_cast<char *>(incoming) + first,
                  size,
                  MPI_BYTE,
                  rank,
                  tag,
                  comm,
                  &requests.emplace_back());
        MPI_Isend(static_cast<const char *>(outgoing) + first,
                  size,
                  MPI_BYTE,
                  rank,
                  tag,
                  comm,
                  &requests.emplace_back());
        first += size;
      }
    return requests;
  }
} // namespace savdg::internal
