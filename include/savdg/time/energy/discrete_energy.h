#pragma once

#include <savdg/space/nonlinear/coupled_term.h>
#include <savdg/space/nonlinear/nonlinear_term.h>
#include <savdg/time/energy/quadratic_term.h>

#include <deque>
#include <functional>
#include <optional>

namespace savdg::internal
{
  /**
   * The free energy of a Flow on one mesh, as a sum of terms:
   *
   *     F(u) = (u, (E + S) u)/2  +  (integral of Phi(u) - (u, S u)/2)  +  (wetting, u).
   *
   * The first is the QuadraticTerm of each field, which a stage takes implicitly. The
   * other two are the nonlinear part, for which r stands. All functions are collective,
   * and throw an InvalidState where the potential is not finite.
   */
  class DiscreteEnergy
  {
  public:
    /** Keeps references to all three. */
    DiscreteEnergy(const Flow &flow, const Space &space, const ChosenBackends &backends);

    /** Gives this rank's shares of some sums, which save a reduction by going with
     * others. */
    using FurtherSums = std::function<Eigen::VectorXd()>;

    /**
     * Sets the energies of @p one level, and all else that follows from its u and its
     * loads. Returns the @p further sums, which may use the q of that level but not its
     * energies.
     */
    Eigen::VectorXd
    evaluate(Level &one, const SavSplit &split, const FurtherSums &further = {});

    /** A mix of the levels for u, and one for the time of the potential and of the walls.
     */
    struct Argument
    {
      const Levels         &v;
      Mix                   u, time;
      const Stabilizations &stabilization;
    };

    /** The nonlinear part, without B. */
    double
    nonlinear_value(const Argument &at);

    /**
     * Returns the same, and sets its @p gradient for each field. The coefficients of the
     * new level serve as work space, which spares the cache, so u must not contain that
     * level.
     */
    double
    nonlinear_gradient(const Argument &at, std::vector<Field> &gradient);

    /** The same without the sum over the ranks, and so without a check that it is finite.
     */
    double
    own_nonlinear_gradient(const Argument &at, std::vector<Field> &gradient);

    /**
     * Sets @p product to the Hessian of the nonlinear part @p at, where it has this @p
     * gradient, times the u of the level with the @p age. That u has the L2 norm @p
     * relative_size times that of the argument. The product has about seven digits.
     */
    void
    nonlinear_hessian_product(const Argument           &at,
                              const std::vector<Field> &gradient,
                              unsigned int              age,
                              double                    relative_size,
                              std::vector<Field>       &product);

    /** The gradient of F at @p one level, for each field. */
    std::vector<Field>
    gradient(const Level &one);

    /** The Hessian of F at @p one level, applied to @p w. */
    std::vector<Field>
    hessian_product(const Level &one, const std::vector<Field> &w);

    /** Throws an InvalidState that names the cause, unless this @p number from the
     * potential is finite. */
    void
    require_finite(double number, const Argument &at) const;

    /** One for each field. */
    std::deque<QuadraticTerm> quadratic;

  private:
    /** This rank's share of (wetting, u). */
    double
    wetting_term(const Argument &at) const;

    /**
     * This rank's share of the integrals of Phi - S u^2/2 for the constant of S, and of u
     * if that is the only field. If there are @p moments, it sets those of the derivative
     * by each field.
     */
    PotentialIntegrals
    integrate(const Argument              &at,
              const std::vector<ArraySum> &u,
              const std::vector<double *> &moments = {});

    /** This rank's share of (u, D u)/2 times the slope of S. Its derivative is taken from
     * the @p gradient, unless that is null. */
    double
    slope_term(const Argument &at, std::vector<Field> *gradient) const;

    const Flow           &flow;
    const Space          &space;
    const ChosenBackends &backends;

    /** The first two serve the Potential of one field, and the last any other. */
    std::optional<GuardedPotential> potential;
    std::optional<NonlinearTerm>    potential_term;
    std::optional<CoupledTerm>      coupled_term;
  };

} // namespace savdg::internal
