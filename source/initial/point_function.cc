#include <savdg/base/box_tree.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/initial/point_function.h>

#include <Eigen/Cholesky>

#include <map>

namespace savdg::internal
{
  namespace
  {
    /** Moving least squares with the weights of Franke and Little. */
    class ScatteredFunction
    {
    public:
      ScatteredFunction(PointData data, const unsigned int n_directions)
        : points(std::move(data))
        , n_directions(n_directions)
        , tree(boxes_at(points.positions))
      {
      }

      double
      value(const Position &x) const
      {
        const Neighbors around               = neighbors_of(x);
        const auto [least_distance, nearest] = around.front();
        const double radius                  = around.back().first * (1 + 1e-6);
        if (least_distance <= 1e-7 * radius)
          return points.values[nearest];
        if (least_distance > radius / 2 &&
            least_distance > neighbors_of(points.positions[nearest]).back().first)
          throw InputError("its points do not cover the domain: the nearest to " +
                           position_text(x, n_directions) + " is " +
                           rounded_text(least_distance) + " away");

        // Each column is the offset of a point from x, and then its value.
        Eigen::Matrix4Xd samples(4, around.size());
        Eigen::VectorXd  weights(around.size());
        for (Eigen::Index i = 0; i < weights.size(); ++i)
          {
            const auto [distance, index] = around[i];
            samples.col(i) << (as_vector(points.positions[index]) - as_vector(x)) /
                                radius,
              points.values[index];
            weights[i] = std::pow(radius / distance - 1, 2);
          }
        weights /= weights.sum();
        const Eigen::Vector4d mean = samples * weights;
        samples.colwise() -= mean;
        const Eigen::Matrix4d covariance =
          samples * weights.asDiagonal() * samples.transpose();

        // The small diagonal leaves no slope in a direction in which the points do not
        // spread.
        Eigen::Matrix3d spread = covariance.topLeftCorner<3, 3>();
        spread.diagonal().array() += 1e-11 * spread.trace();
        const Eigen::Vector3d slope = spread.ldlt().solve(covariance.col(3).head<3>());
        return mean[3] - slope.dot(mean.head<3>());
      }

    private:
      /** Distances and indices, the nearest first. */
      using Neighbors = std::vector<std::pair<double, std::size_t>>;

      static std::vector<Box>
      boxes_at(const std::vector<Position> &positions)
      {
        std::vector<Box> boxes(positions.size());
        std::transform(positions.begin(),
                       positions.end(),
                       boxes.begin(),
                       [](const Position &x) { return Box(as_vector(x)); });
        return boxes;
      }

      Neighbors
      neighbors_of(const Position &x) const
      {
        // Enough to surround x, even where random points happen to cluster.
        constexpr unsigned int neighbors_per_direction = 8;
        Neighbors              around;
        for (const std::size_t i :
             tree.nearest(x, neighbors_per_direction * n_directions))
          around.emplace_back((as_vector(points.positions[i]) - as_vector(x)).norm(), i);
        std::sort(around.begin(), around.end());
        return around;
      }

      PointData    points;
      unsigned int n_directions;
      BoxTree      tree;
    };
  } // namespace

  void
  remove_repeats(PointData &points, const unsigned int n_directions)
  {
    const auto [least, greatest] =
      std::minmax_element(points.values.begin(), points.values.end());
    // A discontinuous solution has slightly different values at one node.
    const double allowed = 0.01 * (*greatest - *least);

    std::map<Position, double> unique;
    for (std::size_t i = 0; i < points.values.size(); ++i)
      if (const double first =
            unique.emplace(points.positions[i], points.values[i]).first->second;
          std::abs(first - points.values[i]) > allowed)
        throw InputError("it has the two values " + rounded_text(first) + " and " +
                         rounded_text(points.values[i]) + " at " +
                         position_text(points.positions[i], n_directions));
    points = {};
    for (const auto &[x, value] : unique)
      {
        points.positions.push_back(x);
        points.values.push_back(value);
      }
  }

  std::optional<GridData>
  as_grid(const PointData &points)
  {
    GridData grid;
    double   n_nodes = 1;
    for (unsigned int d = 0; d < 3; ++d)
      {
        std::vector<double> &axis = grid.axes[d];
        for (const Position &x : points.positions)
          axis.push_back(x[d]);
        std::sort(axis.begin(), axis.end());
        const auto are_equal = [rounding = 1e-9 * (axis.back() - axis.front())](
                                 const double a, const double b) {
          return b - a <= rounding;
        };
        axis.erase(std::unique(axis.begin(), axis.end(), are_equal), axis.end());
        n_nodes *= static_cast<double>(axis.size());
      }
    if (n_nodes > static_cast<double>(points.values.size()))
      return std::nullopt;

    grid.values.resize(static_cast<std::size_t>(n_nodes), NAN);
    for (std::size_t i = 0; i < points.values.size(); ++i)
      {
        std::size_t node = 0;
        for (unsigned int d = 3; d-- > 0;)
          {
            const std::vector<double> &axis = grid.axes[d];
            node                            = node * axis.size() +
                   (std::upper_bound(axis.begin(), axis.end(), points.positions[i][d]) -
                    axis.begin() - 1);
          }
        grid.values[node] = points.values[i];
      }
    if (std::any_of(grid.values.begin(), grid.values.end(), [](const double value) {
          return std::isnan(value);
        }))
      return std::nullopt;
    return grid;
  }

  SpaceFunction
  interpolate_scattered(PointData points, const unsigned int n_directions)
  {
    const auto         n_points = static_cast<double>(points.values.size());
    const CellFunction values   = [function = std::make_shared<const ScatteredFunction>(
                                   std::move(points), n_directions)](
                                  const CellPoints &cell, Eigen::VectorXd &result) {
      for (Eigen::Index q = 0; q < result.size(); ++q)
        result[q] = function->value(cell.positions[q]);
    };
    return [values, n_points](const Space &space) {
      return finely_sampled(space, values, 4 * n_points);
    };
  }
} // namespace savdg::internal
