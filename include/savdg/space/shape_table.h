#pragma once

#include <savdg/space/element.h>

namespace savdg::internal
{
  /**
   * The product of @p factors, one for each direction, times @p values in which the first
   * direction runs fastest.
   */
  Eigen::VectorXd
  apply_along_directions(const std::vector<Eigen::MatrixXd>      &factors,
                         const Eigen::Ref<const Eigen::VectorXd> &values);

  /** The matrix that takes values at the points of @p rule to those of their polynomial
   * at @p points. */
  Eigen::MatrixXd
  interpolation_matrix(const Rule &rule, const std::vector<double> &points);

  /** The entries for the shape functions of @p element, out of those for DGQ. */
  Eigen::VectorXd
  own_modes_of(const Element &element, Eigen::VectorXd of_dgq);

  /**
   * The shape functions at the points of a rule. At a high degree it works direction by
   * direction, since the whole matrix would take megabytes.
   */
  class ShapeTable
  {
  public:
    ShapeTable(const Element &element, const Rule &rule);

    /** The values of the function that has these @p coefficients. */
    Eigen::VectorXd
    to_points(const Eigen::Ref<const Eigen::VectorXd> &coefficients) const
    {
      return apply_along_directions(factors, coefficients);
    }

    /** The transpose, for values that hold their weights. */
    Eigen::VectorXd
    to_moments(const Eigen::Ref<const Eigen::VectorXd> &values) const
    {
      return apply_along_directions(transposes, values);
    }

  private:
    std::vector<Eigen::MatrixXd> factors, transposes;
  };
} // namespace savdg::internal
