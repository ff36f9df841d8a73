#include <savdg/kernels/simd/fixed_degree.h>
#include <savdg/solver/multigrid/cycle.h>

namespace savdg::internal
{
  namespace
  {
    /** Applies @p matrix along each direction of each cell, as LevelTransfer describes.
     */
    void
    transfer(const bool                is_upward,
             const Eigen::MatrixXf    &matrix,
             const Smoother           &cells,
             const BatchVector<float> &from,
             const float              *from_scales,
             BatchVector<float>       &to,
             const float              *to_scales)
    {
      const int dim   = static_cast<int>(cells.tables().dim),
                n_out = static_cast<int>(matrix.rows()),
                n_in  = static_cast<int>(matrix.cols());
      to.resize_fast(from.size() / power_of(n_in, dim) * power_of(n_out, dim));
      multigrid_kernels().transfer({is_upward,
                                    cells.tables().dim,
                                    cells.n_batches(),
                                    matrix.data(),
                                    n_out,
                                    n_in,
                                    from_scales,
                                    to_scales},
                                   from.data(),
                                   to.data());
    }
  } // namespace

  Cycle::Level::Level(const Space    &space,
                      const Form     &form,
                      const Geometry &geometry,
                      const double    length)
    : smoother(space, form, geometry, length)
  {
    const unsigned int k = geometry.element.degree;
    interpolation =
      lagrange_values(k == 1 ? equidistant_rule(2) : dealii::QGauss<1>(k / 2 + 1),
                      dealii::QGauss<1>(k + 1).get_points())
        .cast<float>();
  }

  Cycle::Cycle(const Space &space, const Form &form, const Geometry &finest)
    : length(std::pow(space.measure / static_cast<double>(space.n_cells),
                      1. / space.element.dim))
    , space(space)
    , form(form)
  {
    levels.emplace_back(space, form, finest, length);
  }

  Cycle::Prepared
  Cycle::prepare(const Complex root)
  {
    // At large steps the root comes close to the spectrum, where coarse levels mislead.
    // So the cycle is for one further off.
    Prepared prepared{
      Complex(root.real(), std::max(root.imag(), root.real())), 0, nullptr};
    for (unsigned int k = space.element.degree; k > 0; k /= 2)
      {
        if (prepared.n_levels == levels.size())
          levels.emplace_back(space, form, geometry_of(space, k, form.penalty), length);
        if (levels[prepared.n_levels++].smoother.is_enough_for(length * length *
                                                               prepared.root))
          return prepared;
      }
    if (!vertices)
      vertices.emplace(space, form);
    prepared.on_vertices = std::make_shared<VertexSolver>(*vertices, prepared.root);
    return prepared;
  }

  void
  Cycle::apply(const Prepared &prepared, const PairVector &rhs, PairVector &x)
  {
    const Complex                root   = length * length * prepared.root;
    const OperatorTables<float> &finest = levels[0].smoother.tables();
    const auto                   scales = [&](const std::size_t i) -> const float                   *{
      return i < levels.size() ? levels[i].smoother.tables().inverse_root_weights.data() :
                                                   nullptr;
    };

    to_batches(rhs, finest.n_points, 1, levels[0].rhs);
    const std::size_t n_transfers = prepared.n_levels - (prepared.on_vertices ? 0 : 1);
    for (std::size_t i = 0; i < n_transfers; ++i)
      {
        Level &level = levels[i];
        transfer(false,
                 level.interpolation.transpose(),
                 level.smoother,
                 level.smoother.start(root, level.rhs, level.x),
                 scales(i),
                 i + 1 < levels.size() ? levels[i + 1].rhs : at_corners,
                 scales(i + 1));
      }
    if (prepared.on_vertices)
      solve_on_vertices(*prepared.on_vertices);
    else
      levels[n_transfers].smoother.solve(
        root, levels[n_transfers].rhs, levels[n_transfers].x);
    for (std::size_t i = n_transfers; i-- > 0;)
      {
        Level &level = levels[i];
        transfer(true,
                 level.interpolation,
                 level.smoother,
                 i + 1 < levels.size() ? levels[i + 1].x : at_corners,
                 scales(i + 1),
                 level.x,
                 scales(i));
        level.smoother.finish(root, level.rhs, level.x);
      }
    x.resize_fast(rhs.size());
    from_batches(levels[0].x, finest.n_points, length * length, x);
  }

  void
  Cycle::solve_on_vertices(const VertexSolver &prepared)
  {
    const OperatorTables<float> &linear = levels.back().smoother.tables();
    PairVector                   pairs(linear.n_cells * linear.n_points);
    from_batches(at_corners, linear.n_points, 1, pairs);
    prepared.solve(pairs);
    to_batches(pairs, linear.n_points, std::pow(length, linear.dim - 2.), at_corners);
  }
} // namespace savdg::internal
