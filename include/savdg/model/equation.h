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
     * Whether G is a constant and E = kappa L^2. Clamped walls, most boundary data and
     * the paper's coupled systems need that.
     */
    bool
    has_paper_form() const;

    bool
    conserves_mean() const
    {
      return mobility(0) == 0;
    }

    /** The factor in E = kappa L^2, if the equation has the paper's form. */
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

    /** G */
    OperatorPolynomial mobility;

    /** E, which is never negative. */
    OperatorPolynomial linear_energy;

    /**
     * Phi is the model's potential plus this times u^2/2: what its linear energy has
     * beyond E.
     */
    double quadratic_moved_into_potential = 0;

    /** The model's. */
    std::shared_ptr<const Potential> potential;

    /**
     * Phi for the analysis of a model. One that varies is here once for each of a few
     * extreme places and times.
     */
    std::vector<std::shared_ptr<const Potential>> samples;
  };
} // namespace savdg::internal
