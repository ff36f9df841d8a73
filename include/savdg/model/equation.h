#pragma once

#include <savdg/model.h>
#include <savdg/model/operator_polynomial.h>

namespace savdg::internal
{
  /**
   * A Model as the solver sees it: u_t = -G(D) (E(D) u + Phi'(u)), where D = M^-1 A is
   * the discrete -Laplace operator.
   */
  struct Equation
  {
    static constexpr unsigned int highest_energy_degree = 4;

    explicit Equation(const Model &model = {});

    /**
     * Whether G = 1 and E = kappa L^2. Boundary data and the paper's coupled systems need
     * that.
     */
    bool
    has_paper_form() const;

    /** Of the paper's form. */
    double
    kappa() const
    {
      return linear_energy.coefficient(2);
    }

    /**
     * The paper's L, which gives q = L u. It is D itself if E is not given as a square.
     */
    OperatorPolynomial
    l() const
    {
      return OperatorPolynomial({0, 1}, linear_energy.center());
    }

    /** 1 + tau G (E + S), which a stage must invert. */
    OperatorPolynomial
    stage_operator(double tau, double stabilization) const;

    /**
     * Whether neither G nor E is negative at any eigenvalue of D from @p least_eigenvalue
     * on.
     */
    bool
    is_dissipative_from(double least_eigenvalue) const;

    /** G */
    OperatorPolynomial mobility;

    /** E */
    OperatorPolynomial linear_energy;

    std::shared_ptr<const Potential> potential;
  };
} // namespace savdg::internal
