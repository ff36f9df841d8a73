#include <savdg/base/box_tree.h>
#include <savdg/base/parallel/router.h>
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
      /** If the @p data are a part of all, @p largest_radius is that of the whole. */
      ScatteredFunction(PointData          data,
                        const unsigned int n_directions,
                        const double       largest_radius = HUGE_VAL)
        : points(std::move(data))
        , n_directions(n_directions)
        , largest_radius(largest_radius)
        , tree(boxes_at(points.positions))
      {
      }

      double
      value(const Position &x) const
      {
        const Neighbors around = neighbors_of(x);
        if (around.empty() || around.front().first > largest_radius)
          throw InputError("its points do not cover the domain: none is within " +
                           rounded_text(largest_radius) + " of " +
                           position_text(x, n_directions));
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

      /** The greatest distance from a point to one of its neighbors. */
      double
      find_largest_radius() const
      {
        double largest = 0;
        for (const Position &x : points.positions)
          largest = std::max(largest, neighbors_of(x).back().first);
        return largest;
      }

      /**
       * The part that the owned cells of @p space need. Collective. Where the points
       * cover the domain, the nearest is within the largest @p radius, so all neighbors
       * are within twice that.
       */
      ScatteredFunction
      part_for(const Space &space, const double radius) const
      {
        Box own;
        for (const Box &box : boxes_around_cells(space))
          own.extend(box);
        const Eigen::MatrixXd wanted =
          Router(std::vector{0U}, space.comm)
            .send((Eigen::VectorXd(6) << own.min().array() - 2 * radius,
                   own.max().array() + 2 * radius)
                    .finished());

        PointData                 sent;
        std::vector<unsigned int> ranks;
        for (unsigned int rank = 0; rank < wanted.cols(); ++rank)
          if (const Box box(wanted.col(rank).head<3>(), wanted.col(rank).tail<3>());
              !box.isEmpty())
            for (const std::size_t i : tree.touching(box))
              {
                sent.positions.push_back(points.positions[i]);
                sent.values.push_back(points.values[i]);
                ranks.push_back(rank);
              }
        const Router router(ranks, space.comm);
        return {
          {router.send(sent.positions), router.send(sent.values)}, n_directions, radius};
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
      double       largest_radius;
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
  interpolate_scattered(PointData points, const unsigned int n_directions, MPI_Comm comm)
  {
    const double n_points =
      max_over_ranks(static_cast<double>(points.values.size()), comm);
    const auto all =
      std::make_shared<const ScatteredFunction>(std::move(points), n_directions);
    const bool   is_shared = n_ranks(comm) > 1;
    const double radius =
      is_shared ? max_over_ranks(all->find_largest_radius(), comm) : 0;
    return [=](const Space &space) {
      const auto own =
        is_shared ?
          std::make_shared<const ScatteredFunction>(all->part_for(space, radius)) :
          all;
      const CellFunction values = [own](const CellPoints &cell, Eigen::VectorXd &result) {
        for (Eigen::Index q = 0; q < result.size(); ++q)
          result[q] = own->value(cell.positions[q]);
      };
      return finely_sampled(space, values, 4 * n_points);
    };
  }
} // namespace savdg::internal
