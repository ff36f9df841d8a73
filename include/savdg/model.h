#pragma once

#include <savdg/coefficient.h>

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace savdg
{
  namespace internal
  {
    struct System;
  }

  /**
   * The function Phi(u). It is asked for many values at once, so that it can use SIMD.
   */
  class Potential
  {
  public:
    virtual ~Potential() = default;

    /** Sets the @p n entries of @p result to Phi of those of @p u. */
    virtual void
    values(const double *u, double *result, std::size_t n) const = 0;

    /** Sets the @p n entries of @p result to Phi' of those of @p u. */
    virtual void
    derivatives(const double *u, double *result, std::size_t n) const = 0;

    /** Phi at one value. */
    double
    value(double u) const;

    /** Phi' at one value. */
    double
    derivative(double u) const;

    /**
     * Compares Phi' with differences of Phi, where that is finite. Throws an InputError.
     */
    void
    check_derivative() const;
  };

  /** The potential that is the sum of coefficients[i] u^i. */
  std::shared_ptr<const Potential>
  polynomial(std::vector<double> coefficients);

  /** A polynomial whose coefficients vary in space and time. Its own values() and
   * derivatives() are those at the origin for t = 0. */
  std::shared_ptr<const Potential>
  varying_polynomial(std::vector<Coefficient> coefficients);

  /**
   * The potential that is the formula @p phi in u, x, y, z and t. Its derivative is
   * formed exactly. One that is given must match that, or this throws an InputError.
   */
  std::shared_ptr<const Potential>
  typed_potential(const Expression &phi, const std::optional<Expression> &phi_prime = {});

  /**
   * The gradient flow u_t = -G (E u + Phi'(u)), whose free energy is the integral of
   * u E u/2 + Phi(u). The mobility G and the linear energy E are polynomials in -Laplace.
   * Unless they are given, the flow is u_t = -kappa (Laplace + a/2)^2 u - Phi'(u).
   */
  struct Model
  {
    double                           kappa = 1; ///< positive
    double                           a = 2; ///< waves of number sqrt(a/2) are not damped
    std::shared_ptr<const Potential> potential; ///< Phi

    /** The coefficients of G, lowest power first. {0, 1} conserves the mean of u. */
    std::vector<double> mobility = {1};

    /** The coefficients of E, up to degree 4. E must be bounded below. Unless they are
     * empty, they replace kappa and a. */
    std::vector<double> linear_energy = {};

    /// @cond
    // If coupled_model() has set this, it stands in for all of the above.
    std::shared_ptr<const internal::System> system = {};
    /// @endcond
  };

  /** One field of a coupled_model(). The texts are those of the parameters in
   * Model/Expression. */
  struct FieldModel
  {
    std::string name;                  ///< such as "c"
    bool        is_conserved  = false; ///< or else relaxing
    std::string mobility      = "1";   ///< a formula in the fields, x, y, z and t
    std::string linear_energy = "k2";  ///< a polynomial in k2, plus a multiple of 1/k2
  };

  /**
   * The flow of one or more @p fields. The @p potential is a formula in them, in their
   * derivatives such as c_x, and in x, y, z and t. All formulas may use the @p constants.
   * Throws an InputError.
   */
  Model
  coupled_model(const std::vector<FieldModel>       &fields,
                const std::string                   &potential,
                const std::map<std::string, double> &constants = {});

  /** u_t = -(1 + Laplace)^2 u + epsilon u + g u^2 - u^3 */
  Model
  swift_hohenberg(double epsilon, double g = 0);

  /** u_t = -gamma Laplace^2 u + Laplace u + u - u^3 */
  Model
  extended_fisher_kolmogorov(double gamma);

  /**
   * u_t = mobility Laplace (Phi'(u) - kappa Laplace u), with Phi = barrier (u - a)^2 (u -
   * b)^2 for the @p phases a and b.
   */
  Model
  cahn_hilliard(double                            mobility = 1,
                double                            kappa    = 1,
                const Coefficient                &barrier  = 0.25,
                const std::array<Coefficient, 2> &phases   = {{-1, 1}});

  /** u_t = -mobility (Phi'(u) - kappa Laplace u), with the Phi of cahn_hilliard(). */
  Model
  allen_cahn(double                            mobility = 1,
             double                            kappa    = 1,
             const Coefficient                &barrier  = 0.25,
             const std::array<Coefficient, 2> &phases   = {{-1, 1}});

  /** u_t = Laplace ((1 + Laplace)^2 u - epsilon u + u^3) */
  Model
  phase_field_crystal(const Coefficient &epsilon);
} // namespace savdg
