#pragma once

#include <savdg/base/position.h>
#include <savdg/kernels/simd/fixed_degree.h>
#include <savdg/options.h>

#include <deal.II/base/quadrature_lib.h>

#include <Eigen/Core>

#include <vector>

namespace savdg::internal
{
  /** A quadrature on [0, 1]. A cell takes its products, with x running fastest. */
  using Rule = dealii::Quadrature<1>;

  /** Both ends and equal gaps: the trapezoidal rule. */
  Rule
  equidistant_rule(unsigned int n_points);

  /** The Gauss points a direction on which Phi is integrated. */
  enum class Quadrature
  {
    exact,  ///< 2k+1, which is exact for a quartic
    reduced ///< k+2
  };

  /** The degrees in x, y and z of a product of Legendre polynomials. */
  using Mode = std::array<unsigned int, 3>;

  /**
   * The shape functions of FE_DGQLegendre or FE_DGP: products of Legendre polynomials,
   * orthonormal on the unit cell. DGP keeps those of total degree up to k.
   */
  struct Element
  {
    /** The highest degree that a user may choose. */
    static constexpr unsigned int highest_offered_degree = 8;

    /** One more, so that every run can be compared with a finer one. */
    static constexpr unsigned int highest_degree = highest_offered_degree + 1;
    static_assert(highest_degree == highest_kernel_degree);

    unsigned int dim        = 2;
    Family       family     = Family::dgq;
    unsigned int degree     = 2;
    Quadrature   quadrature = Quadrature::exact;

    /** The degrees of each shape function, in the order of the degrees of freedom. */
    std::vector<Mode>
    modes() const;

    unsigned int
    dofs_per_cell() const;

    /** The number of @p mode among those of DGQ. */
    unsigned int
    tensor_index(const Mode &mode) const;

    /** The rule for sources and initial data: 2k+1 Gauss points. */
    Rule
    nonlinear_rule() const;

    /** The rule for Phi. */
    Rule
    potential_rule() const;

    /**
     * A row for each of the @p points of the unit cell, a column for each shape function.
     */
    Eigen::MatrixXd
    values_at(const std::vector<Position> &points) const;

    Eigen::MatrixXd
    values_at(const Rule &rule) const;

    /**
     * From values at the points of @p rule to coefficients, by L2 projection on the unit
     * cell.
     */
    Eigen::MatrixXd
    projection_from(const Rule &rule) const;

    /** The matrix that takes the coefficients on a cell to those on one of its children.
     */
    Eigen::MatrixXd
    to_child(unsigned int child) const;
  };

  /** The points of the product of @p rule in @p dim directions. */
  std::vector<Position>
  product_points(const Rule &rule, unsigned int dim);

  /** The weights that go with product_points(). */
  std::vector<double>
  product_weights(const Rule &rule, unsigned int dim);
} // namespace savdg::internal
