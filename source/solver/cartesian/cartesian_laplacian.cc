#include <savdg/base/parallel/collective.h>
#include <savdg/base/polynomials.h>
#include <savdg/solver/backend_kind.h>
#include <savdg/solver/cartesian/cartesian_laplacian.h>
#include <savdg/solver/matrix_free/laplacian.h>
#include <savdg/space/extent.h>
#include <savdg/space/form/line_blocks.h>
#include <savdg/space/form/penalties.h>

#include <Eigen/Eigenvalues>

#include <algorithm>

namespace savdg::internal
{
  LineModes::LineModes(const unsigned int degree, const double penalty)
    : eigenvalues(degree + 1)
    , eigenvectors(Eigen::MatrixXd::Zero(degree + 1, degree + 1))
  {
    const Eigen::MatrixXd own = assemble_line_blocks(degree, 1, penalty).own;
    for (const Eigen::Index first : {0, 1})
      {
        const auto modes = Eigen::seq(first, own.rows() - 1, 2);
        const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> eigen(
          Eigen::MatrixXd(own(modes, modes)));
        eigenvalues(modes)         = eigen.eigenvalues();
        eigenvectors(modes, modes) = eigen.eigenvectors();
      }
  }

  CartesianMesh::CartesianMesh(const Space &space, const double penalty)
    : widths(space.brick_widths.value())
    , relative_penalties(Eigen::MatrixXd::Ones(2 * widths.rows(), widths.cols()))
    , geometry(geometry_of(space, 1, penalty))
  {
    if (holds_on_any_rank(geometry.point_orders.size() > 1, space.comm))
      throw UnfitBackend("the method cartesian needs periodic sides that are not "
                         "twisted; take another Solver/Method");

    const Eigen::Index dim = widths.rows();
    for (Eigen::Index cell = 0; cell < widths.cols(); ++cell)
      for (std::size_t s = geometry.first_sides[cell]; s < geometry.first_sides[cell + 1];
           ++s)
        {
          // The first factor of a side is sigma times the weight of one of its equal
          // points.
          const Geometry::Side &side  = geometry.sides[s];
          const double          width = widths(side.face / 2, cell),
                       n_points       = std::exp2((dim - 1) * (side.halves ? 2 : 1)),
                       weight         = widths.col(cell).prod() / width / n_points;
          relative_penalties(side.face, cell) =
            geometry.side_factors(0, static_cast<Eigen::Index>(s)) / weight /
            face_penalty(penalty, 1, width, width);
        }
  }

  template <typename Number>
  CartesianLaplacian<Number>::CartesianLaplacian(const CartesianMesh &mesh,
                                                 const LineModes     &modes,
                                                 const double         length)
    : tables{mesh.geometry.element.dim,
             static_cast<unsigned int>(modes.eigenvalues.size() - 1),
             (mesh.widths.cols() + cartesian_batch - 1) / cartesian_batch,
             2L * cartesian_batch *
               power_of(modes.eigenvalues.size(), mesh.widths.rows() - 1)}
    , comm(mesh.geometry.comm)
    , borders(mesh.geometry.borders)
  {
    tabulate_modes(modes, mesh.geometry.penalty);
    link_faces(mesh.geometry);

    // A spare lane has a cell of its own, on which all vectors vanish.
    const Eigen::Index n_faces = 2L * tables.dim;
    tables.inverse_root_widths.assign(tables.n_batches * tables.dim * cartesian_batch, 1);
    tables.penalties.assign(2 * tables.inverse_root_widths.size(), tables.unit_penalty);
    for (Eigen::Index cell = 0; cell < mesh.widths.cols(); ++cell)
      for (Eigen::Index face = 0; face < n_faces; ++face)
        {
          const Eigen::Index slot = cell / cartesian_batch * n_faces + face,
                             lane = cell % cartesian_batch;
          const double width      = mesh.widths(face / 2, cell) / length;
          tables.inverse_root_widths[slot / 2 * cartesian_batch + lane] =
            1 / std::sqrt(width);
          tables.penalties[slot * cartesian_batch + lane] *=
            mesh.relative_penalties(face, cell) / width;
        }
  }

  template <typename Number>
  void
  CartesianLaplacian<Number>::tabulate_modes(const LineModes &modes, const double penalty)
  {
    const Element         line{1, Family::dgq, tables.degree};
    const Rule            gauss     = dealii::QGauss<1>(line.degree + 1);
    const Eigen::MatrixXd at_points = line.values_at(gauss) * modes.eigenvectors;

    tables.unit_penalty = face_penalty(penalty, line.degree, 1, 1);
    tables.eigenvalues  = entries_of<Number>(modes.eigenvalues);
    tables.values =
      entries_of<Number>(lagrange_values(gauss, {dealii::Point<1>(1.)}) * at_points);
    tables.slopes =
      entries_of<Number>(lagrange_values(gauss, {dealii::Point<1>(1.)}, 1) * at_points);
    for (unsigned int half = 0; half < 2; ++half)
      {
        const Eigen::MatrixXd on_half = std::sqrt(0.5) * modes.eigenvectors.transpose() *
                                        line.to_child(half) * modes.eigenvectors;
        tables.on_half[half]            = entries_of<Number>(on_half);
        tables.on_half_transposed[half] = entries_of<Number>(on_half.transpose());
      }
  }

  template <typename Number>
  void
  CartesianLaplacian<Number>::link_faces(const Geometry &geometry)
  {
    std::ptrdiff_t n_slots = 2L * tables.dim * tables.n_batches;
    tables.partners.resize(n_slots);
    for (std::ptrdiff_t slot = 0; slot < n_slots; ++slot)
      std::iota(tables.partners[slot].begin(),
                tables.partners[slot].end(),
                slot * tables.slot_size);

    // Where the trace of each side is, and the entry that is to name its partner's.
    std::vector<std::ptrdiff_t>   places;
    std::vector<std::ptrdiff_t *> links;
    tables.split_faces.reserve(geometry.sides.size() / cartesian_batch + 1);
    std::size_t n_split = 0;
    for (std::size_t cell = 0; cell + 1 < geometry.first_sides.size(); ++cell)
      for (std::size_t s = geometry.first_sides[cell]; s < geometry.first_sides[cell + 1];
           ++s)
        {
          const Geometry::Side &side = geometry.sides[s];
          std::ptrdiff_t       &of_face =
            tables.partners[cell / cartesian_batch * 2 * tables.dim + side.face]
                           [cell % cartesian_batch];
          if (!side.halves)
            {
              places.push_back(of_face);
              links.push_back(&of_face);
              continue;
            }

          // The subfaces of a face come in a row.
          if (*side.halves == 0 && n_split++ % cartesian_batch == 0)
            tables.split_faces.push_back(
              {{}, {}, std::exchange(n_slots, n_slots + 1 + (1 << (tables.dim - 1)))});
          auto             &faces = tables.split_faces.back();
          const std::size_t lane  = (n_split - 1) % cartesian_batch;
          if (*side.halves == 0)
            faces.own[lane] = std::exchange(of_face, place_of(faces.slot, lane));
          places.push_back(place_of(faces.slot + 1 + *side.halves, lane));
          links.push_back(&faces.partners[*side.halves][lane]);
        }

    for (const Geometry::Border &border : borders)
      for (const std::size_t side : border.sides)
        {
          sent_places.push_back(places[side]);
          received_places.push_back(place_of(n_slots, received_places.size()));
        }
    places.insert(places.end(), received_places.begin(), received_places.end());
    for (std::size_t s = 0; s < links.size(); ++s)
      *links[s] = places[geometry.sides[s].partner];

    traces[0].resize(place_of(n_slots + 1, received_places.size()));
  }

  template <typename Number>
  void
  CartesianLaplacian<Number>::apply(const Number     *u,
                                    const double      shift,
                                    Number           *result,
                                    const std::size_t n_parts)
  {
    const CartesianProduct<Number> &product = cartesian_kernels();
    const std::ptrdiff_t            length  = tables.slot_size / cartesian_batch;
    const auto for_each_entry_at = [&](const std::vector<std::ptrdiff_t> &places,
                                       const auto                        &action) {
      for (const std::ptrdiff_t place : places)
        for (std::size_t part = 0; part < n_parts; ++part)
          for (std::ptrdiff_t i = 0; i < length; ++i)
            action(traces[part][place + i * cartesian_batch]);
    };

    traces[n_parts - 1].resize(traces[0].size());
    for (std::size_t part = 0; part < n_parts; ++part)
      product.write_traces(tables, u + part * size(), traces[part].data());

    outgoing.resize(sent_places.size() * n_parts * length);
    incoming.resize(outgoing.size());
    Number *next = outgoing.data();
    for_each_entry_at(sent_places, [&](const Number entry) { *next++ = entry; });
    std::vector<MPI_Request> requests = start_exchange(
      borders, outgoing.data(), incoming.data(), n_parts * length * sizeof(Number), comm);
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
    next = incoming.data();
    for_each_entry_at(received_places, [&](Number &entry) { entry = *next++; });

    // The last part is the one that is still in the cache.
    for (std::size_t part = n_parts; part-- > 0;)
      product.finish(tables,
                     u + part * size(),
                     static_cast<Number>(shift),
                     traces[part].data(),
                     result + part * size());
  }

  template class CartesianLaplacian<double>;
  template class CartesianLaplacian<float>;
} // namespace savdg::internal
