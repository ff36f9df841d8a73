#include <savdg/solver/matrix_free/lines.h>
#include <savdg/solver/multigrid/cycle.h>

namespace savdg::internal
{

  namespace
  {
    /**
     * From point coordinates to values at one end of a transfer; null at the vertices,
     * which have values already.
     */
    using Scales = const float *;

    /**
     * Applies @p matrix along each direction of each cell. Towards a finer level it
     * interpolates and adds to @p to. Towards a coarser one it is the transpose of that,
     * and overwrites.
     */
    template <bool is_upward>
    SAVDG_SIMD_CLONES void
    transfer(const Eigen::MatrixXf    &matrix,
             const int                 dim,
             const BatchVector<float> &from,
             Scales                    from_scales,
             BatchVector<float>       &to,
             Scales                    to_scales)
    {
      using Batch               = CellBatch<float>;
      const int n_out           = static_cast<int>(matrix.rows()),
                n_in            = static_cast<int>(matrix.cols());
      const std::size_t size_in = power_of(n_in, dim), size_out = power_of(n_out, dim),
                        size = std::max(size_in, size_out);
      to.resize_fast(from.size() / size_in * size_out);
      BatchVector<float> space(2 * size);
      FloatPairs        *in = space.data(), *out = in + size;
      for (std::size_t batch = 0; batch * size_in < from.size(); ++batch)
        {
          for (std::size_t q = 0, at = batch * size_in; q < size_in; ++q, ++at)
            {
              const FloatPairs scale =
                from_scales != nullptr ?
                  Batch::spread(from_scales + at * Batch::n_cells) :
                  FloatPairs{} + 1;
              in[q] = is_upward ? from[at] * scale : from[at] / scale;
            }
          for (int n_faster = 1, n_slower = size_in / n_in; n_slower > 0;
               n_faster *= n_out, n_slower /= n_in, std::swap(in, out))
            for (int slower = 0; slower < n_slower; ++slower)
              for (int i = 0; i < n_out; ++i)
                for (int faster = 0; faster < n_faster; ++faster)
                  {
                    FloatPairs sum{};
                    for (int j = 0; j < n_in; ++j)
                      sum += matrix(i, j) * in[(slower * n_in + j) * n_faster + faster];
                    out[(slower * n_out + i) * n_faster + faster] = sum;
                  }
          for (std::size_t q = 0, at = batch * size_out; q < size_out; ++q, ++at)
            {
              const FloatPairs scale = to_scales != nullptr ?
                                         Batch::spread(to_scales + at * Batch::n_cells) :
                                         FloatPairs{} + 1;
              to[at]                 = is_upward ? to[at] + in[q] / scale : in[q] * scale;
            }
        }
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
    , vertices(space, form)
  {
    levels.emplace_back(space, form, finest, length);
    for (unsigned int k = space.element.degree / 2; k > 0; k /= 2)
      levels.emplace_back(space, form, geometry_of(space, k, form.penalty), length);
  }

  std::unique_ptr<VertexSolver>
  Cycle::prepare(const Complex root) const
  {
    // At large steps the root comes close to the spectrum, where coarse levels mislead.
    // So the cycle is for one further off.
    return std::make_unique<VertexSolver>(
      vertices, Complex(root.real(), std::max(root.imag(), root.real())));
  }

  void
  Cycle::apply(const VertexSolver &prepared, const PairVector &rhs, PairVector &x)
  {
    const Complex                root   = length * length * prepared.root;
    const OperatorTables<float> &finest = levels[0].smoother.tables();
    const int                    dim    = static_cast<int>(finest.element.dim);
    const auto                   scales = [&](const std::size_t i) -> Scales {
      return i < levels.size() ? levels[i].smoother.tables().inverse_root_weights.data() :
                                                   nullptr;
    };

    to_batches(rhs, finest.n_points, 1, levels[0].rhs);
    for (std::size_t i = 0; i < levels.size(); ++i)
      {
        Level &level = levels[i];
        transfer<false>(level.interpolation.transpose(),
                        dim,
                        level.smoother.start(root, level.rhs, level.x),
                        scales(i),
                        i + 1 < levels.size() ? levels[i + 1].rhs : at_corners,
                        scales(i + 1));
      }
    solve_on_vertices(prepared);
    for (std::size_t i = levels.size(); i-- > 0;)
      {
        Level &level = levels[i];
        transfer<true>(level.interpolation,
                       dim,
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
    to_batches(
      pairs, linear.n_points, std::pow(length, linear.element.dim - 2.), at_corners);
  }
} // namespace savdg::internal
