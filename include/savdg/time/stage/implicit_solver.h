#pragma once

#include <savdg/time/schemes/scheme.h>
#include <savdg/time/stage/flow_operators.h>
#include <savdg/time/stage/stage_system.h>

#include <functional>
#include <vector>

namespace savdg::internal
{
  /**
   * The tau of the resolvent that an implicit stage with this @p tau uses. Where steps
   * vary and each resolvent must be factored, that is a power of 4, and so serves a range
   * of steps and all orders.
   */
  double
  tau_of_resolvent(const FlowOperators &operators, double tau);

  /**
   * Finds the u of one fully implicit stage. With N for the nonlinear part of the energy,
   * it minimizes
   *
   *     J(u) = (u - rhs, G^-1 (u - rhs))/(2 tau) + (u, (E + S) u)/2 + N(u)
   *
   * by Newton's method and CG. The Hessian is H + N'', with H = G^-1/tau + E + S. The
   * preconditioner K = sigma R G is the inverse of H for the tau of the resolvent, sigma.
   * So H K is known without G^-1, and one iteration takes one solve and one pass over the
   * potential. All functions are collective.
   */
  class ImplicitSolver
  {
  public:
    /** A Field for each field of the flow. */
    using Fields = std::vector<Field>;

    /** Memory that one stage leaves to the next. Its content means nothing to that. */
    struct WorkSpace
    {
      explicit WorkSpace(std::size_t n_fields);

      /** The present u, and CG's direction p. They are levels so that the energy can take
       * them. */
      Level iterate, direction;

      /** The negative gradient of J, and of its quadratic part alone. */
      Fields residual, force;

      /** The change of u in this Newton step, and u less the first guess. */
      Fields change, correction;

      /** K times the residual, and N'' p. */
      Fields z, curved;

      /** H times z, p and the change. */
      Fields h_z, h_direction, h_change;
    };

    /** Keeps references to all. @p gradient is kept at N'(u). */
    ImplicitSolver(FlowOperators     &operators,
                   const Stage       &stage,
                   const Levels      &v,
                   const StageSystem &system,
                   Fields            &gradient,
                   WorkSpace         &work);

    /** Throws an InvalidState if the step is too large for Newton's method. */
    void
    find_u();

    const Field &
    u(const std::size_t field) const
    {
      return work.iterate.fields[field].u;
    }

    /** Whether the resolvent has the stage's own tau, so that the paper's formulas can
     * use it. */
    bool
    has_own_resolvent() const
    {
      return sigma == system.tau;
    }

    /** Where they cannot, this moves u on to the solution of the StageSystem for b =
     * N'(u)/@p r, and returns its r. */
    double
    solve_linear_stage(double r);

    unsigned int n_iterations = 0;

  private:
    static constexpr unsigned int most_iterations = 2000;
    /** Sets u and the force by an explicit stage with the first guess for u*. */
    void
    start_from_guess();

    /** Sets u to the right-hand side. In Euler's method that lies in the range of the
     * potential. */
    void
    start_from_rhs();

    /** Sets N(u) and N'(u). Throws an InvalidState if they are not finite. */
    void
    evaluate();

    /** The G that the change of one @p field in this stage has met. A front that moves by
     * diffusion meets far less than a short wave. */
    double
    mobility_of_motion(std::size_t field) const;

    /** In a slow mode, such as the shift of a front, the error of u exceeds z by up to
     * this factor. */
    double
    magnification() const;

    /** The L2 norms by which the iterations end. */
    struct Norms
    {
      double z, change, correction;
    };

    /**
     * Sets the change to the solution of (H + C) change = force - N'(u), until it @p
     * is_done. @p curve sets `curved` to C p, and gets the norm of p. Returns the norm of
     * the change. Where H + C is indefinite, the change still leads downhill.
     */
    double
    conjugate_gradients(const std::function<void(double)>        &curve,
                        const std::function<bool(const Norms &)> &is_done);

    /** Sets z and H z from the residual. */
    void
    precondition();

    /** Adds the change, whose norm has this @p size, or as much of it as the potential
     * and J allow. */
    void
    search_line(double size);

    void
    add_change(double share);

    double
    dot(const Fields &a, const Fields &b) const;

    FlowOperators     &operators;
    const StageSystem &system;
    Fields            &gradient;
    WorkSpace         &work;
    double             sigma;

    /** The levels of the stage, and then the iterate and the direction. */
    Levels                   v;
    unsigned int             age_of_iterate;
    DiscreteEnergy::Argument at_guess, at_iterate;

    /** N(u), and the L2 norm of the first u. */
    double nonlinear_value = 0, u_norm = 0;
  };
} // namespace savdg::internal
