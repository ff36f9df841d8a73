#include <savdg/base/dense.h>
#include <savdg/solver/point_backend.h>

#include <Eigen/Cholesky>

namespace savdg::internal
{
  Geometry
  PointBackend::geometry_for(const BackendInput &input)
  {
    return geometry_of(
      input.space, input.space.element.degree, input.problem.form.penalty);
  }

  PointBackend::PointBackend(const BackendInput &input, const Geometry &geometry)
    : space(input.space)
    , laplacian(space, input.problem.form, geometry)
    , inverse_root_weights(laplacian.tables.inverse_root_weights.data(),
                           geometry.element.dofs_per_cell(),
                           space.n_owned_cells)
    , by_cell(inverse_root_weights)
  {
    cell_layout         = CellLayout::of_dofs(space);
    const Rule gauss    = dealii::QGauss<1>(space.element.degree + 1);
    to_modes            = space.element.projection_from(gauss);
    to_modes_transposed = to_modes.transpose();
    if (space.element.family == Family::dgq)
      return;

    const Eigen::MatrixXd values = space.element.values_at(gauss);
    for (const auto &scale : inverse_root_weights.colwise())
      {
        const Eigen::MatrixXd modes = scale.cwiseInverse().asDiagonal() * values;
        subspaces.emplace_back((modes.transpose() * modes)
                                 .llt()
                                 .matrixL()
                                 .solve(modes.transpose())
                                 .transpose());
      }
  }

  double
  PointBackend::shared_bytes(const LinearProblem &problem)
  {
    const Element &element           = problem.element;
    const double   n_points          = std::pow(element.degree + 1, element.dim),
                 n_face_points       = 2 * element.dim * n_points / (element.degree + 1);
    constexpr double bytes_per_point = 150, bytes_per_face_point = 130,
                     bytes_per_added_entry = 27;
    const double subspace =
      element.family == Family::dgp ? sizeof(double) * element.dofs_per_cell() : 0;
    const double added =
      !problem.form.has_added_terms() ? 0 : bytes_per_added_entry * n_points;
    return problem.cells * (n_points * (bytes_per_point + subspace + added) +
                            n_face_points * bytes_per_face_point);
  }

  void
  PointBackend::FactorwiseInverse::solve(const std::vector<Solve> &solves)
  {
    AssertIndexRange(solves.size(), 3);
    Eigen::MatrixXd &columns = backend.columns;
    columns.resize(backend.by_cell.size(), static_cast<Eigen::Index>(solves.size()));
    for (Eigen::Index i = 0; i < columns.cols(); ++i)
      backend.to_points(solves[i].rhs, columns.col(i));

    const auto &[scale, factors] = factorization;
    columns *= 1 / scale;
    for (unsigned int i = 0; i < factors.size(); ++i)
      invert(i,
             factors[i].is_quadratic() ? Complex(0, -factors[i].width) : 1,
             solves,
             columns);
    for (Eigen::Index i = 0; i < columns.cols(); ++i)
      backend.from_points(columns.col(i), solves[i].solution);
  }

  void
  PointBackend::apply_laplacian(const Field &u, const double shift, Field &result)
  {
    auto points = Eigen::VectorXd::Map(by_cell.data(), by_cell.size());
    to_points(u, points);
    pack(points, argument);
    laplacian.apply(argument, shift, image);
    unpack(1, image, points);
    from_points(points, result);
  }

  void
  PointBackend::project(const CellMoments &moments, Field &projection)
  {
    transposed_product(to_modes, space.by_cell(moments), by_cell);
    by_cell.array() *= inverse_root_weights.array();
    from_points(Eigen::VectorXd::Map(by_cell.data(), by_cell.size()), projection);
  }

  void
  PointBackend::expand(const Field &u, CellCoefficients &coefficients)
  {
    auto points = Eigen::VectorXd::Map(by_cell.data(), by_cell.size());
    to_points(u, points);
    by_cell.array() *= inverse_root_weights.array();
    coefficients.entries.resize(u.size());
    auto modes = space.by_cell(coefficients);
    transposed_product(to_modes_transposed, by_cell, modes);
  }

  void
  PointBackend::keep_in_space(PairVector &pairs) const
  {
    PairVector coordinates(space.dofs_per_cell);
    for (std::size_t cell = 0; cell < subspaces.size(); ++cell)
      pair_kernels().project(subspaces[cell].data(),
                             by_cell.rows(),
                             coordinates.size(),
                             &pairs[cell * by_cell.rows()],
                             coordinates.data());
  }

  void
  PointBackend::to_points(const Field &u, Eigen::Ref<Eigen::VectorXd> points) const
  {
    AssertDimension(u.size(), space.n_owned_dofs());
    if (subspaces.empty())
      points = u.entries;
    for (std::size_t cell = 0; cell < subspaces.size(); ++cell)
      points.segment(cell * by_cell.rows(), by_cell.rows()).noalias() =
        subspaces[cell] * space.on_cell(u, cell);
  }

  void
  PointBackend::from_points(const Eigen::Ref<const Eigen::VectorXd> &points,
                            Field                                   &u) const
  {
    u.entries.resize(space.n_owned_dofs());
    if (subspaces.empty())
      u.entries = points;
    for (std::size_t cell = 0; cell < subspaces.size(); ++cell)
      space.on_cell(u, cell).noalias() =
        subspaces[cell].transpose() *
        points.segment(cell * by_cell.rows(), by_cell.rows());
  }
} // namespace savdg::internal
