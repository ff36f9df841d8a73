#include <savdg/base/parallel/collective.h>
#include <savdg/space/bricks.h>

namespace savdg::internal
{
  std::optional<Eigen::MatrixXd>
  find_brick_widths(const Space &space)
  {
    const unsigned int dim = space.element.dim;
    if (space.space_dimension != dim || space.mapping_degree > 1)
      return std::nullopt;

    // The points off all lines of symmetry show a curved mapping.
    const Rule rule({dealii::Point<1>(0.), dealii::Point<1>(0.3), dealii::Point<1>(1.)},
                    {1, 1, 1});
    const std::vector<Position> units = product_points(rule, dim);
    Eigen::MatrixXd             widths(dim, space.n_owned_cells);
    bool                        fits = true;
    space.for_each_cell(rule, [&](const CellPoints &points) {
      for (unsigned int d = 0; d < dim; ++d)
        {
          const double low       = points.positions.front()[d],
                       high      = points.positions.back()[d],
                       slack     = 1e-13 * (std::abs(low) + std::abs(high));
          widths(d, points.cell) = high - low;
          for (std::size_t q = 0; q < units.size(); ++q)
            fits = fits && high > low &&
                   std::abs(low + units[q][d] * (high - low) - points.positions[q][d]) <=
                     slack;
        }
    });
    return holds_on_any_rank(!fits, space.comm) ? std::nullopt : std::optional(widths);
  }

  BrickFaces::BrickFaces(const Element &element)
    : dim(element.dim)
    , n(element.degree + 1)
  {
    for (unsigned int i = 0; i < n; ++i)
      {
        const double value = std::sqrt(2. * i + 1), slope = value * i * (i + 1),
                     sign = i % 2 == 0 ? 1 : -1;
        at_ends[0][i]     = {sign * value, -sign * slope};
        at_ends[1][i]     = {value, slope};
      }
    for (const unsigned int half : {0, 1})
      to_half[half] = Element{1, Family::dgq, element.degree}.to_child(half);
  }

  BrickFaces::Trace
  BrickFaces::trace_of(const Side &side) const
  {
    const unsigned int across   = side.face / 2,
                       n_before = across == 0 ? 1 : (across == 1 ? n : n * n),
                       n_modes  = dim == 1 ? 1 : (dim == 2 ? n : n * n);
    Trace trace(2, n_modes);
    for (unsigned int mode = 0; mode < n_modes; ++mode)
      {
        const double *line =
          side.coefficients + mode % n_before + mode / n_before * n_before * n;
        Eigen::Vector2d sum = Eigen::Vector2d::Zero();
        for (std::size_t i = 0; i < n; ++i)
          sum += line[i * n_before] * at_ends[side.face % 2][i];
        trace.col(mode) << sum[0], sum[1] / side.width;
      }
    return trace;
  }

  Eigen::Vector2d
  BrickFaces::mean_squared_jumps(const Side                       &side,
                                 const Side                       &other,
                                 const std::optional<unsigned int> part) const
  {
    Trace there = trace_of(other);
    for (unsigned int along = 0, stride = 1; part && along + 1 < dim;
         ++along, stride *= n)
      {
        const Trace            whole  = there;
        const Eigen::MatrixXd &matrix = to_half[*part >> along & 1];
        for (unsigned int mode = 0; mode < whole.cols(); ++mode)
          {
            const unsigned int i = mode / stride % n;
            there.col(mode).setZero();
            for (unsigned int j = i; j < n; ++j)
              there.col(mode) += matrix(i, j) * whole.col(mode + (j - i) * stride);
          }
      }
    return (trace_of(side) - there).rowwise().squaredNorm();
  }
} // namespace savdg::internal
