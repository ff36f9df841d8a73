#include <savdg/base/parallel/collective.h>
#include <savdg/base/polynomials.h>
#include <savdg/initial/separable.h>

namespace savdg::internal
{
  namespace
  {
    bool
    is_brick_along_axes(const std::vector<Position> &vertices)
    {
      const Eigen::Array3d origin(vertices.front().data()),
        edges = Eigen::Array3d(vertices.back().data()) - origin;
      for (unsigned int v = 0; v < vertices.size(); ++v)
        if (const Eigen::Array3d bits(v & 1U, v >> 1U & 1U, v >> 2U);
            (Eigen::Array3d(vertices[v].data()) - origin - bits * edges)
              .abs()
              .maxCoeff() > 1e-9 * edges.abs().maxCoeff())
          return false;
      return true;
    }

    /** Exact for a Legendre polynomial of this @p degree times a linear function. */
    const Rule &
    rule_for(const unsigned int degree)
    {
      static const std::vector<Rule> rules = [] {
        std::vector<Rule> all;
        for (unsigned int k = 0; k <= Element::highest_degree; ++k)
          all.push_back(dealii::QGauss<1>((k + 3) / 2));
        return all;
      }();
      return rules[degree];
    }
  } // namespace

  double
  Brick::volume(const unsigned int dim) const
  {
    double product = 1;
    for (unsigned int d = 0; d < dim; ++d)
      product *= std::abs(far_corner[d] - origin[d]);
    return product;
  }

  std::optional<std::vector<Brick>>
  bricks_of(const Space &space)
  {
    std::vector<Brick> bricks;
    bool               are_bricks =
      space.mapping_degree == 1 && space.space_dimension == space.element.dim;
    space.for_each_cell(equidistant_rule(2), [&](const CellPoints &cell) {
      AssertDimension(cell.positions.size(), 1U << space.element.dim);
      are_bricks = are_bricks && is_brick_along_axes(cell.positions);
      bricks.push_back({cell.positions.front(), cell.positions.back()});
    });
    if (max_over_ranks(are_bricks ? 0 : 1, space.comm) > 0)
      return std::nullopt;
    return bricks;
  }

  EdgeIntegrals::EdgeIntegrals(const Element     &element,
                               const Brick       &brick,
                               const unsigned int direction)
    : low(std::min(brick.origin[direction], brick.far_corner[direction]))
    , high(std::max(brick.origin[direction], brick.far_corner[direction]))
    , element(element)
    , origin(brick.origin[direction])
    , far_end(brick.far_corner[direction])
  {
  }

  Eigen::MatrixX2d
  EdgeIntegrals::between(const double start, const double end) const
  {
    const Rule      &rule  = rule_for(element.degree);
    const double     first = std::max(low, start), width = std::min(high, end) - first;
    Eigen::MatrixX2d integrals = Eigen::MatrixX2d::Zero(element.degree + 1, 2);
    for (unsigned int q = 0; q < rule.size() && width > 0; ++q)
      {
        const double     x = first + width * rule.point(q)[0];
        const LineValues legendre =
          legendre_at((x - origin) / (far_end - origin), element.degree);
        integrals += rule.weight(q) * width / (high - low) *
                     Eigen::VectorXd::Map(legendre.data(), integrals.rows()) *
                     Eigen::RowVector2d(1, x - start);
      }
    return integrals;
  }
} // namespace savdg::internal
