#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/formula/evaluator.h>
#include <savdg/space/integrals.h>
#include <savdg/space/shape_table.h>

#include <Eigen/Cholesky>

namespace savdg::internal
{
  namespace
  {
    double
    require_finite(const double value, const Position &x, const double t)
    {
      if (!std::isfinite(value))
        throw InputError("is not finite at " + position_text(x) +
                         ", t = " + rounded_text(t));
      return value;
    }

    Eigen::VectorXd
    scaled_by_cell(Eigen::VectorXd           values,
                   const Eigen::RowVectorXd &factors,
                   const Space              &space)
    {
      Eigen::ArrayXXd::Map(values.data(), space.dofs_per_cell, factors.size())
        .rowwise() *= factors.array();
      return values;
    }

    struct Distances
    {
      double l2;
      double largest;
    };

    Distances
    distances(const Space           &space,
              const Rule            &rule,
              const DofCoefficients &u,
              const CellFunction    &other)
    {
      const ShapeTable shapes(space.element, rule);
      Eigen::VectorXd  difference;
      double           squares = 0;
      double           largest = 0;
      share_errors(space.comm, [&] {
        space.for_each_cell(rule, [&](const CellPoints &points) {
          difference.resizeLike(points.weights);
          other(points, difference);
          difference -= shapes.to_points(space.on_cell(u, points.cell));
          squares += points.weights.dot(difference.cwiseAbs2());
          largest = std::max(largest, difference.cwiseAbs().maxCoeff());
        });
      });
      return {std::sqrt(sum_over_ranks(squares, space.comm)),
              max_over_ranks(largest, space.comm)};
    }
  } // namespace

  void
  check_finite(const Space &space, const PointFunction &function, const double t)
  {
    share_errors(space.comm, [&] {
      space.for_each_cell(space.element.nonlinear_rule(), [&](const CellPoints &points) {
        for (const Position &x : points.positions)
          require_finite(function(x, t), x, t);
      });
      space.for_each_cell(equidistant_rule(2), [&](const CellPoints &vertices) {
        for (const Position &x : vertices.positions)
          if (const double value = function(x, t); !std::isnan(value))
            require_finite(value, x, t);
      });
    });
  }

  CellFunction
  at_time(const PointFunction &function, const double t)
  {
    return [function, t](const CellPoints &points, Eigen::VectorXd &values) {
      for (Eigen::Index q = 0; q < values.size(); ++q)
        values[q] =
          require_finite(function(points.positions[q], t), points.positions[q], t);
    };
  }

  CellFunction
  at_time(const Expression &formula, const double t)
  {
    return [formula, t](const CellPoints &points, Eigen::VectorXd &values) {
      formula.evaluator().at_points(
        {static_cast<std::size_t>(values.size()), points.positions.data(), 1, t},
        {values.data()});
      for (Eigen::Index q = 0; q < values.size(); ++q)
        require_finite(values[q], points.positions[q], t);
    };
  }

  DofMoments
  moments_of(const Space &space, const CellFunction &function)
  {
    const Rule       rule = space.element.nonlinear_rule();
    const ShapeTable shapes(space.element, rule);
    Eigen::VectorXd  values;
    DofMoments       moments = DofMoments::zero(space.n_owned_dofs());
    share_errors(space.comm, [&] {
      space.for_each_cell(rule, [&](const CellPoints &points) {
        values.resizeLike(points.weights);
        function(points, values);
        values.array() *= points.weights.array();
        space.on_cell(moments, points.cell) = shapes.to_moments(values);
      });
    });
    return moments;
  }

  DofMoments
  moments_of(const Space &space, const DofCoefficients &u)
  {
    if (space.brick_widths)
      return DofMoments(
        scaled_by_cell(u.entries, space.brick_widths->colwise().prod(), space));

    // The rule that assembles M, so that projecting the moments gives back u exactly.
    const Rule       rule = dealii::QGauss<1>(space.element.degree + 1);
    const ShapeTable shapes(space.element, rule);
    DofMoments       moments = DofMoments::zero(u.size());
    space.for_each_cell(rule, [&](const CellPoints &points) {
      space.on_cell(moments, points.cell) = shapes.to_moments(
        points.weights.cwiseProduct(shapes.to_points(space.on_cell(u, points.cell))));
    });
    return moments;
  }

  double
  l2_norm(const Space &space, const DofCoefficients &u)
  {
    return std::sqrt(sum_over_ranks(inner_product(moments_of(space, u), u), space.comm));
  }

  DofCoefficients
  coefficients_of(const Space &space, const DofMoments &moments)
  {
    if (space.brick_widths)
      return DofCoefficients(scaled_by_cell(
        moments.entries, space.brick_widths->colwise().prod().cwiseInverse(), space));

    const Rule      rule = dealii::QGauss<1>(space.element.degree + 1);
    DofCoefficients u    = DofCoefficients::zero(moments.size());

    // For DGQ the values at the points are a basis in which M is diagonal.
    if (space.element.family == Family::dgq)
      {
        const ShapeTable          shapes(space.element, rule);
        const std::vector<double> unit_weights = product_weights(rule, space.element.dim);
        const Eigen::ArrayXd      squares =
          Eigen::ArrayXd::Map(unit_weights.data(), space.dofs_per_cell).square();
        space.for_each_cell(rule, [&](const CellPoints &points) {
          Eigen::VectorXd values = shapes.to_points(space.on_cell(moments, points.cell));
          values.array() *= squares / points.weights.array();
          space.on_cell(u, points.cell) = shapes.to_moments(values);
        });
        return u;
      }

    const Eigen::MatrixXd shape_values = space.element.values_at(rule);
    space.for_each_cell(rule, [&](const CellPoints &points) {
      const Eigen::MatrixXd mass =
        shape_values.transpose() * points.weights.asDiagonal() * shape_values;
      space.on_cell(u, points.cell) =
        mass.llt().solve(space.on_cell(moments, points.cell));
    });
    return u;
  }

  Errors
  errors_of(const Space &space, const DofCoefficients &u, const CellFunction &exact)
  {
    const unsigned int k = space.element.degree;
    const Distances    at_gauss_points =
      distances(space, dealii::QGauss<1>(k + 1), u, exact);
    const Distances at_vertices = distances(space, equidistant_rule(2), u, exact);
    return {distances(space, dealii::QGauss<1>(k + 3), u, exact).l2,
            at_gauss_points.l2,
            std::max(at_gauss_points.largest, at_vertices.largest)};
  }

  double
  jump_ratio(const Space &space, const DofCoefficients &u)
  {
    // The first shape function is 1, so the first moments add up to the integral.
    const DofMoments      moments = moments_of(space, u);
    std::array<double, 4> sums    = {0, 0, 0, inner_product(moments, u)};
    for (const CellJumps &jumps : space.face_jumps(u, ShapeData::values))
      {
        sums[0] += jumps.area;
        sums[1] += jumps.value_squared;
      }
    for (Eigen::Index cell = 0; cell < space.n_owned_cells; ++cell)
      sums[2] += space.on_cell(moments, cell)[0];
    const auto [area, jumps_squared, integral, norm_squared] =
      sum_over_ranks(sums, space.comm);
    if (area == 0)
      return 0;

    // The floor keeps a state that is uniform up to rounding from counting as rough.
    const double mean = integral / space.measure;
    const double variance =
      std::max(norm_squared / space.measure - mean * mean, 1e-12 * (mean * mean + 1e-12));
    return std::sqrt(jumps_squared / area / variance);
  }
} // namespace savdg::internal
