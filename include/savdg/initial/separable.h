#pragma once

#include <savdg/space/space.h>

#include <optional>

/**
 * Exact integrals of data that are sums of products f(x) g(y) h(z), on cells that are
 * bricks along the axes.
 */
namespace savdg::internal
{
  /** The images of the lowest and the highest corner of the unit cell. */
  struct Brick
  {
    double
    volume(unsigned int dim) const;

    Position origin;
    Position far_corner;
  };

  /** The owned cells, if all cells of all ranks are such bricks. Collective. */
  std::optional<std::vector<Brick>>
  bricks_of(const Space &space);

  /** Integrates against the Legendre polynomials along one edge of a brick. */
  class EdgeIntegrals
  {
  public:
    EdgeIntegrals(const Element &element, const Brick &brick, unsigned int direction);

    /**
     * Column 0 has the integrals from @p start to @p end, and column 1 those with the
     * weight x - @p start. Both are over the length of the edge, and leave out what lies
     * beyond it.
     */
    Eigen::MatrixX2d
    between(double start, double end) const;

    /** The ends of the edge, in rising order. */
    const double low, high;

  private:
    const Element &element;
    double         origin, far_end;
  };
} // namespace savdg::internal
