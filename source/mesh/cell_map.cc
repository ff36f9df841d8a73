#include <savdg/base/polynomials.h>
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
      {
        for (unsigned int i = 0; i <= degree; ++i)
          {
            const auto [value, slope] =
              lagrange_at(degree * x, i, degree + 1, [](const double j) { return j; });
            values[i] = value;
            slopes[i] = degree * slope;
          }
      }

      LineValues values{}, slopes{};
    };

    static_assert(CellMap::highest_degree < LineValues().size());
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
    // A line of nodes in x has their three coordinates side by side.
    using Line = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 3 * (highest_degree + 1)>;
    const Eigen::Index n   = degree + 1;
    const auto         sum = [&](const LineValues &in_x,
                         const LineValues &in_y,
                         const LineValues &in_z) -> Eigen::Vector3d {
      const auto line =
        contract_y_and_z<Line>(nodes[0].data(), 3 * n, dim, n, in_y, in_z);
      return Eigen::Matrix3Xd::Map(line.data(), 3, n)
        .lazyProduct(Eigen::VectorXd::Map(in_x.data(), n));
    };
    Eigen::Matrix<double, 3, 4> result;
    result << sum(x.values, y.values, z.values), sum(x.slopes, y.values, z.values),
      sum(x.values, y.slopes, z.values), sum(x.values, y.values, z.slopes);
    return result;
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
