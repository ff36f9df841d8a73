#pragma once

#include <savdg/base/box_tree.h>

namespace savdg::internal
{
  /**
   * The polynomial map from the unit cell to one cell, for any dimension. deal.II's
   * inverse mappings break down on surfaces, and have tolerances that assume lengths
   * near 1.
   */
  class CellMap
  {
  public:
    static constexpr unsigned int highest_degree = 10;

    /** The @p nodes are the images of (degree + 1)^dim equidistant points, x fastest. */
    CellMap(unsigned int dim, unsigned int degree, std::vector<Position> nodes);

    /** The points of the unit cell at which a map of this @p degree has its nodes. */
    static std::vector<Position>
    unit_nodes(unsigned int dim, unsigned int degree);

    Position
    position(const Position &unit) const;

    /** The columns of directions that the cell lacks are zero. */
    Eigen::Matrix3d
    jacobian(const Position &unit) const;

    /** The box around the nodes. A curved cell can bulge a little beyond it. */
    Box
    bounds() const;

    struct Preimage
    {
      /** Outside the unit cell if the point is outside the cell. */
      Position unit;
      /** The distance from the point to the cell. */
      double distance;
    };

    /** On a surface, that of the foot of @p x. Meant for points in or near the cell. */
    Preimage
    invert(const Position &x) const;

  private:
    /** The position, then the columns of the Jacobian. */
    Eigen::Matrix<double, 3, 4>
    evaluate(const Position &unit) const;

    unsigned int          dim;
    unsigned int          degree;
    std::vector<Position> nodes;
  };
} // namespace savdg::internal
