#include <savdg/mesh/cell_map.h>

#include <Eigen/LU>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    /** The Lagrange polynomials on equidistant points of [0, 1], at one point. */
    struct LagrangeValues
    {
      LagrangeValues(const unsigned int degree, const double x)
        : size(degree + 1)
      {
        for (int i = 0; i < size; ++i)
          {
            values[i] = 1;
            slopes[i] = 0;
            for (int j = 0; j < size; ++j)
              if (j != i)
                {
                  const double factor = (degree * x - j) / (i - j);
                  slopes[i]           = slopes[i] * factor + values[i] * degree / (i - j);
                  values[i] *= factor;
                }
          }
      }

      int                                             size;
      std::array<double, CellMap::highest_degree + 1> values{}, slopes{};
    };
  } // namespace

  CellMap::CellMap(const unsigned int    dim,
                   const unsigned int    degree,
                   std::vector<Position> nodes)
    : dim(dim)
    , degree(degree)
    , nodes(std::move(nodes))
  {
  }

  std::vector<Position>
  CellMap::unit_nodes(const unsigned int dim, const unsigned int degree)
  {
    std::vector<Position> points;
    for (unsigned int z = 0; z <= (dim > 2 ? degree : 0); ++z)
      for (unsigned int y = 0; y <= (dim > 1 ? degree : 0); ++y)
        for (unsigned int x = 0; x <= degree; ++x)
          points.push_back({1. * x / degree, 1. * y / degree, 1. * z / degree});
    return points;
  }

  Eigen::Matrix<double, 3, 4>
  CellMap::evaluate(const Position &unit) const
  {
    const LagrangeValues x(degree, unit[0]), y(dim > 1 ? degree : 0, unit[1]),
      z(dim > 2 ? degree : 0, unit[2]);
    Eigen::Matrix<double, 3, 4> sum  = Eigen::Matrix<double, 3, 4>::Zero();
    auto                        node = nodes.begin();
    for (int k = 0; k < z.size; ++k)
      for (int j = 0; j < y.size; ++j)
        for (int i = 0; i < x.size; ++i)
          sum += as_vector(*node++) *
                 Eigen::RowVector4d(x.values[i] * y.values[j] * z.values[k],
                                    x.slopes[i] * y.values[j] * z.values[k],
                                    x.values[i] * y.slopes[j] * z.values[k],
                                    x.values[i] * y.values[j] * z.slopes[k]);
    return sum;
  }

  Position
  CellMap::position(const Position &unit) const
  {
    const Eigen::Vector3d x = evaluate(unit).col(0);
    return {x[0], x[1], x[2]};
  }

  Eigen::Matrix3d
  CellMap::jacobian(const Position &unit) const
  {
    return evaluate(unit).rightCols<3>();
  }

  Box
  CellMap::bounds() const
  {
    Box box;
    for (const Position &node : nodes)
      box.extend(as_vector(node));
    return box;
  }

  CellMap::Preimage
  CellMap::invert(const Position &x) const
  {
    // Far outside the unit cell the map may fold over.
    constexpr double       margin          = 0.25;
    constexpr unsigned int most_iterations = 20;

    Position unit{};
    std::fill_n(unit.begin(), dim, 0.5);
    auto iterate = Eigen::Vector3d::Map(unit.data());
    for (unsigned int i = 0; i < most_iterations; ++i) // of Gauss and Newton's method
      {
        const Eigen::Matrix<double, 3, 4> here = evaluate(unit);
        Eigen::Matrix3d metric = here.rightCols<3>().transpose() * here.rightCols<3>();
        metric.diagonal().tail(3 - dim).setConstant(metric(0, 0));
        const Eigen::Vector3d last = iterate;
        iterate += metric.inverse() *
                   (here.rightCols<3>().transpose() * (as_vector(x) - here.col(0)));
        iterate = iterate.cwiseMax(-margin).cwiseMin(1 + margin);
        // Convergence is quadratic, so the next change would be rounding.
        if (!((iterate - last).norm() > 1e-8))
          break;
      }

    Position inside = unit;
    for (double &coordinate : inside)
      coordinate = std::clamp(coordinate, 0., 1.);
    return {unit, (as_vector(position(inside)) - as_vector(x)).norm()};
  }
} // namespace savdg::internal
