#pragma once

#include <savdg/expression.h>
#include <savdg/space/space.h>

/**
 * Integrals of given functions. The moments of w are (w, phi) for each shape function
 * phi.
 */
namespace savdg::internal
{
  using PointFunction = std::function<double(const Position &x, double t)>;

  /** Fills in the values of a function at the points of one cell. */
  using CellFunction = std::function<void(const CellPoints &, Eigen::VectorXd &values)>;

  /** @p function at time @p t. It throws an InputError where it is not finite. */
  CellFunction
  at_time(const PointFunction &function, double t);

  /** A @p formula at time @p t, evaluated at all points of a cell at once. It throws an
   * InputError where it is not finite. */
  CellFunction
  at_time(const Expression &formula, double t);

  /**
   * Throws an InputError unless @p function is finite where it gets integrated, and has
   * no pole at a vertex. A gap there, as in sin(x)/x, does no harm.
   */
  void
  check_finite(const Space &space, const PointFunction &function, double t);

  /** An error that @p function throws on one rank is thrown on all. */
  DofMoments
  moments_of(const Space &space, const CellFunction &function);

  /** M u */
  DofMoments
  moments_of(const Space &space, const DofCoefficients &u);

  /** Collective. */
  double
  l2_norm(const Space &space, const DofCoefficients &u);

  /** The coefficients of the L2 projection of the function that has these @p moments. */
  DofCoefficients
  coefficients_of(const Space &space, const DofMoments &moments);

  struct Errors
  {
    /** The L2 error on k+3 Gauss points a direction. */
    double l2 = 0;

    /** The L2 error on k+1 Gauss points, as in the paper. */
    double l2_gauss = 0;

    /** The largest error at those points and the vertices, as in the paper. */
    double linf = 0;
  };

  Errors
  errors_of(const Space &space, const DofCoefficients &u, const CellFunction &exact);

  /** The root mean square of the jumps of @p u over its standard deviation. */
  double
  jump_ratio(const Space &space, const DofCoefficients &u);
} // namespace savdg::internal
