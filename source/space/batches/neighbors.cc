#include <savdg/base/parallel/collective.h>
#include <savdg/kernels/batch_kernels.h>
#include <savdg/space/batches/lane_tables.h>
#include <savdg/space/batches/neighbors.h>
#include <savdg/space/geometry.h>

#include <unsupported/Eigen/KroneckerProduct>

#include <array>
#include <vector>

namespace savdg::internal
{
  namespace
  {
    /** In a part of a lattice, a neighbor lies a fixed number of cells further on. */
    class LatticeNeighbors : public Neighbors
    {
    public:
      LatticeNeighbors(const Space &space, const CellLayout::Bricks &bricks)
        : comm(space.comm)
        , dim(space.element.dim)
        , counts(bricks.counts)
        , n_cells(counts[0] * counts[1] * counts[2])
      {
        std::vector<CellLayout::Bricks> parts(n_ranks(comm));
        MPI_Allgather(&bricks,
                      sizeof(bricks),
                      MPI_BYTE,
                      parts.data(),
                      sizeof(bricks),
                      MPI_BYTE,
                      comm);

        ranks.fill(MPI_PROC_NULL);
        for (unsigned int face = 0; n_cells > 0 && face < 2 * dim; ++face)
          {
            const unsigned int         d     = face / 2;
            const std::size_t          total = bricks.all_counts[d];
            std::array<std::size_t, 3> cell  = bricks.first;
            cell[d] += face % 2 == 0 ? total - 1 : total + counts[d];
            if (cell[d] / total != 1 && !bricks.periodic[d])
              continue;
            cell[d] %= total;
            for (std::size_t rank = 0; rank < parts.size(); ++rank)
              if (const CellLayout::Bricks &part = parts[rank];
                  cell[0] - part.first[0] < part.counts[0] &&
                  cell[1] - part.first[1] < part.counts[1] &&
                  cell[2] - part.first[2] < part.counts[2])
                ranks[face] = static_cast<int>(rank);
          }
      }

      void
      find_jumps(FaceArray &faces) override
      {
        for (std::size_t d = 0, stride = 1; n_cells > 0 && d < dim; stride *= counts[d++])
          find_jumps_along(d, stride, faces);
      }

      /** On equal cells the map is symmetric. */
      void
      apply_transpose(FaceArray &faces) override
      {
        find_jumps(faces);
      }

    private:
      void
      find_jumps_along(const unsigned int d, const std::size_t stride, FaceArray &faces)
      {
        // Calls the work with each entry on the lower or the upper end of this rank's
        // part.
        const auto on_end = [&](const unsigned int end, const auto &work) {
          for (std::size_t mode = 0, i = 0; mode < faces.n_modes; ++mode)
            {
              double *layer =
                faces.row(2 * d + end, mode) + end * (counts[d] - 1) * stride;
              for (std::size_t block = 0; block < n_cells; block += counts[d] * stride)
                for (std::size_t cell = block; cell < block + stride; ++cell)
                  work(layer[cell], i++);
            }
        };
        const std::size_t size = faces.n_modes * n_cells / counts[d];
        for (const unsigned int end : {0, 1})
          {
            own[end].resize(size);
            other[end].resize(size);
            on_end(end,
                   [&](const double value, const std::size_t i) { own[end][i] = value; });
          }

        // This pairs the ends of the lines wrongly, so those are set afterwards.
        for (std::size_t mode = 0; mode < faces.n_modes; ++mode)
          batch_kernels().take_differences(faces.row(2 * d + 1, mode),
                                           faces.row(2 * d, mode) + stride,
                                           n_cells - stride);

        constexpr int tag = 1318;
        for (const unsigned int end : {0, 1})
          {
            const int source = ranks[2 * d + end];
            MPI_Sendrecv(own[1 - end].data(),
                         as_mpi_count(size),
                         MPI_DOUBLE,
                         ranks[2 * d + 1 - end],
                         tag,
                         other[end].data(),
                         as_mpi_count(size),
                         MPI_DOUBLE,
                         source,
                         tag,
                         comm,
                         MPI_STATUS_IGNORE);
            on_end(end, [&](double &value, const std::size_t i) {
              value = source == MPI_PROC_NULL ? 0 : own[end][i] - other[end][i];
            });
          }
      }

      MPI_Comm                   comm;
      unsigned int               dim;
      std::array<std::size_t, 3> counts;
      std::size_t                n_cells;

      /** The rank beyond each side of this rank's part, if that is no wall. */
      std::array<int, 6> ranks{};

      std::array<std::vector<double>, 2> own, other;
    };

    /** On any mesh, two cells compare their values at the Gauss points of a common side.
     */
    class MeshNeighbors : public Neighbors
    {
    public:
      explicit MeshNeighbors(const Space &space)
        : geometry(geometry_of(space, space.element.degree, 0))
        , share_of_a_part(std::pow(0.5, space.element.dim - 1))
      {
        geometry.metric = geometry.side_factors = geometry.inverse_root_weights = {};

        const Element         line{1, Family::dgq, space.element.degree};
        const Rule            gauss = dealii::QGauss<1>(line.degree + 1);
        const Eigen::MatrixXd whole =
          Eigen::VectorXd::Map(gauss.get_weights().data(), gauss.size())
            .cwiseSqrt()
            .asDiagonal() *
          line.values_at(gauss);
        for (unsigned int kind = 0; kind < to_points.size(); ++kind)
          {
            to_points[kind].setOnes(1, 1);
            for (unsigned int along = 0; along + 1 < space.element.dim; ++along)
              to_points[kind] =
                Eigen::kroneckerProduct(
                  kind == whole_face ? whole : whole * line.to_child(kind >> along & 1),
                  to_points[kind])
                  .eval();
          }
        on_sides.resize(
          to_points[0].rows(),
          static_cast<Eigen::Index>(geometry.sides.size() + geometry.n_foreign_sides));
      }

      void
      find_jumps(FaceArray &faces) override
      {
        apply(faces, 1, share_of_a_part);
      }

      void
      apply_transpose(FaceArray &faces) override
      {
        apply(faces, share_of_a_part, 1);
      }

    private:
      static constexpr unsigned int whole_face = 4;

      /** A side that is a part of its face gets one factor on its way to the points, and
       * another on its way back. */
      void
      apply(FaceArray &faces, const double factor_there, const double factor_back)
      {
        const auto for_each_side = [&](const auto &work) {
          for (std::size_t cell = 0; cell + 1 < geometry.first_sides.size(); ++cell)
            for (std::size_t i = geometry.first_sides[cell];
                 i < geometry.first_sides[cell + 1];
                 ++i)
              {
                const Geometry::Side &side = geometry.sides[i];
                work(side,
                     faces.on(cell, side.face),
                     to_points[side.halves.value_or(whole_face)],
                     on_sides.col(static_cast<Eigen::Index>(i)));
              }
        };
        Eigen::VectorXd values(on_sides.rows());
        for_each_side([&](const Geometry::Side  &side,
                          const auto            &modes,
                          const Eigen::MatrixXd &matrix,
                          auto                   points) {
          values = (side.halves ? factor_there : 1) * modes;
          points = matrix.lazyProduct(values);
        });

        outgoing.resize(on_sides.rows(),
                        static_cast<Eigen::Index>(geometry.n_foreign_sides));
        Eigen::Index next = 0;
        for (const Geometry::Border &border : geometry.borders)
          for (const std::size_t side : border.sides)
            outgoing.col(next++) = on_sides.col(static_cast<Eigen::Index>(side));
        std::vector<MPI_Request> requests =
          start_exchange(geometry.borders,
                         outgoing.data(),
                         on_sides.rightCols(outgoing.cols()).data(),
                         sizeof(double) * on_sides.rows(),
                         geometry.comm);
        faces.values.fill(0);
        MPI_Waitall(
          static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);

        for_each_side([&](const Geometry::Side  &side,
                          auto                   modes,
                          const Eigen::MatrixXd &matrix,
                          const auto            &points) {
          const std::vector<unsigned int> &order = geometry.point_orders[side.order];
          for (Eigen::Index q = 0; q < values.size(); ++q)
            values[q] =
              (side.halves ? factor_back : 1) *
              (points[q] - on_sides(order[q], static_cast<Eigen::Index>(side.partner)));
          modes += matrix.transpose().lazyProduct(values);
        });
      }

      Geometry geometry;
      double   share_of_a_part;

      /** For each part of a face and then for a whole one, the matrix that takes modes to
       * values times the roots of their weights. */
      std::array<Eigen::MatrixXd, whole_face + 1> to_points;

      Eigen::MatrixXd on_sides, outgoing;
    };
  } // namespace

  FaceArray::FaceArray(const Element &element, const CellLayout &layout)
    : n_modes(
        power_of(static_cast<int>(element.degree) + 1, static_cast<int>(element.dim) - 1))
    // An odd number of cache lines keeps the rows from competing for one set of the
    // cache.
    , stride(8 * ((n_padded_cells(layout) + 7) / 8 | 1))
    , values(2 * element.dim * n_modes * stride)
  {
  }

  std::unique_ptr<Neighbors>
  neighbors_in(const Space &space, const CellLayout &layout)
  {
    if (layout.bricks)
      return std::make_unique<LatticeNeighbors>(space, *layout.bricks);
    return std::make_unique<MeshNeighbors>(space);
  }
} // namespace savdg::internal
