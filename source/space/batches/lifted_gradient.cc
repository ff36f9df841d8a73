#include <savdg/base/parallel/shared_errors.h>
#include <savdg/space/batches/lifted_gradient.h>

namespace savdg::internal
{
  LiftedGradient::LiftedGradient(CellBatches &batches, Neighbors &neighbors)
    : jumps(batches.space.element, batches.layout)
    , batches(batches)
    , neighbors(neighbors)
    , modes(batches.make_buffer())
    , slope(batches.make_buffer())
  {
  }

  void
  LiftedGradient::project_on_walls(
    const std::function<Eigen::VectorXd(const BoundaryFace &)> &function,
    FaceArray                                                  &result) const
  {
    const Space              &space = batches.space;
    const std::vector<Mode>   all   = space.element.modes();
    const std::vector<double> weights =
      space.element.dim == 1 ?
        std::vector{1.} :
        product_weights(dealii::QGauss<1>(space.element.degree + 1),
                        space.element.dim - 1);
    CellBatches::Array of_batch = batches.make_buffer();
    FaceArray          traces(space.element, batches.layout);

    // The layout may have other cells than this rank owns. So the values travel as a
    // function on each cell that is constant across the face, for one number of face at a
    // time.
    for (unsigned int number = 0; number < 2 * space.element.dim; ++number)
      {
        DofMoments extended = DofMoments::zero(space.n_owned_dofs());
        share_errors(space.comm, [&] {
          for (const BoundaryFace &face : given.faces)
            if (face.number == number)
              {
                const Eigen::VectorXd weighted = function(face).cwiseProduct(
                  Eigen::VectorXd::Map(weights.data(), face.weights.size()));
                for (Eigen::Index j = 0; j < space.dofs_per_cell; ++j)
                  if (all[j][number / 2] == 0)
                    space.on_cell(extended, face.cell)[j] =
                      face.shape_values.col(j).dot(weighted);
              }
        });
        const CellMoments moved = map->from_dofs(extended);
        for (std::size_t batch = 0; batch < batches.n_batches; ++batch)
          {
            batches.gather({{1, moved.entries.data()}}, batch, of_batch.data());
            batches.kernels.trace(
              batches.shape,
              of_batch.data(),
              {traces.values.data() + batch * batches.n_lanes, traces.stride});
          }
        std::copy_n(
          traces.row(number, 0), traces.n_modes * traces.stride, result.row(number, 0));
      }
  }

  void
  LiftedGradient::set_walls(GivenValues new_given, const DofMap &new_map)
  {
    given = std::move(new_given);
    map   = &new_map;
    project_on_walls(
      [](const BoundaryFace &face) { return Eigen::VectorXd::Ones(face.weights.size()); },
      jumps);
    for (unsigned int face = 0; face < 2 * batches.shape.dim; ++face)
      for (std::size_t cell = 0; cell < batches.layout.cell_offsets.size(); ++cell)
        if (jumps.row(face, 0)[cell] != 0)
          walls.emplace_back(cell, face);
    if (given.at)
      wall_values.emplace(jumps);
  }

  void
  LiftedGradient::mirroring_walls(const std::function<void()> &work)
  {
    std::vector<Eigen::VectorXd> before;
    for (const auto &[cell, face] : walls)
      before.emplace_back(jumps.on(cell, face));
    work();
    for (std::size_t i = 0; i < walls.size(); ++i)
      jumps.on(walls[i].first, walls[i].second) = 2 * before[i];
  }

  void
  LiftedGradient::find_jumps(const ArraySum &u, const double t)
  {
    for (std::size_t batch = 0; batch < batches.n_batches; ++batch)
      {
        batches.gather(u, batch, modes.data());
        batches.kernels.trace(batches.shape, modes.data(), faces_of(batch));
      }
    mirroring_walls([&] { neighbors.find_jumps(jumps); });

    if (!wall_values)
      return;
    if (!time_of_values || (given.depends_on_time && time_of_values != t))
      project_on_walls([&](const BoundaryFace &face) { return given.at(face, t); },
                       *wall_values);
    time_of_values = t;
    for (const auto &[cell, face] : walls)
      jumps.on(cell, face) -= 2 * wall_values->on(cell, face);
  }

  void
  LiftedGradient::to_points(const std::size_t  batch,
                            const unsigned int direction,
                            const double      *of_u,
                            double            *points)
  {
    batches.kernels.differentiate(
      batches.shape, direction, of_u, faces_of(batch), slope.data());
    batches.to_points(slope.data(), points);
  }

  void
  LiftedGradient::test(const std::size_t  batch,
                       const unsigned int direction,
                       const double      *flux,
                       const JumpPenalty &penalty,
                       double            *moments)
  {
    batches.to_moments(flux, slope.data());
    batches.kernels.test_with_derivative(
      batches.shape, direction, slope.data(), penalty, moments, faces_of(batch));
  }

  void
  LiftedGradient::add_face_terms(double *moments)
  {
    mirroring_walls([&] { neighbors.apply_transpose(jumps); });
    const ArraySum so_far = {{1, moments}};
    for (std::size_t batch = 0; batch < batches.n_batches; ++batch)
      {
        batches.gather(so_far, batch, modes.data());
        batches.kernels.add_from_faces(batches.shape, faces_of(batch), modes.data());
        batches.scatter(modes.data(), batch, moments);
      }
  }
} // namespace savdg::internal
