#pragma once

#include <savdg/formula/formula.h>
#include <savdg/model.h>
#include <savdg/model/stabilization.h>

#include <optional>
#include <string>

namespace savdg::internal
{
  /**
   * The equation of one field, as the solver sees it: u_t = -G(D) (E(D) u + Phi'(u)),
   * where D = M^-1 A is the discrete -Laplace operator.
   */
  struct Equation
  {
    static constexpr unsigned int highest_energy_degree = 4;

    explicit Equation(const Model &model = {});

    /** Sets the potential and its samples. */
    void
    set_potential(std::shared_ptr<const Potential> phi);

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

    /** Whether the potential stays as stiff as the linear energy for the shortest waves,
     * which move ever faster. */
    bool
    has_stiff_potential() const
    {
      return has_gradient_energy ? linear_energy.degree() <= 1 :
                                   conserves_mean() && linear_energy.degree() == 0;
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
    stage_operator(double tau, const Stabilization &stabilization) const;

    std::string name = "u";

    /** G */
    OperatorPolynomial mobility;

    /** If this formula M is present, G is m M, or -m div M grad, in place of m or m D. */
    std::optional<Formula> mobility_factor;

    /** E, which is never negative. */
    OperatorPolynomial linear_energy;

    /** E has the further term c/D with this c, which leaves out the mean of u. */
    double long_range = 0;

    /** Whether the potential depends on derivatives of this field. */
    bool has_gradient_energy = false;

    /**
     * Phi is the model's potential plus this times u^2/2: what its linear energy has
     * beyond E.
     */
    double quadratic_moved_into_potential = 0;

    /** The model's, unless that couples fields or has derivatives. */
    std::shared_ptr<const Potential> potential;

    /**
     * Phi for the analysis of a model. One that varies is here once for each of a few
     * extreme places and times.
     */
    std::vector<std::shared_ptr<const Potential>> samples;
  };
} // namespace savdg::internal
