#pragma once

#include <savdg/time/history/history.h>
#include <savdg/time/mobility/mobility_solver.h>
#include <savdg/time/stage/flow_operators.h>

namespace savdg::internal
{
  /** What a stage has found beside its new level. It lasts until the next stage. */
  struct StageResult
  {
    StageSystem system;

    /** The part of r0 that comes from a change of the potential or the walls in time. */
    double r_by_time;

    /** This rank's share of |u - u0|^2 for each field, where u solves the system. */
    Eigen::VectorXd distances_squared;

    /** The solves that an implicit stage took to find u*. */
    unsigned int n_iterations;
  };

  /** Works out stages. It keeps nothing from one to the next but work space. */
  class StageSolver
  {
  public:
    /** Keeps a reference to @p operators. */
    explicit StageSolver(FlowOperators &operators);

    /**
     * Sets the new level of @p v, which lies at time @p t, from its known levels. Throws
     * an InvalidState if u leaves the range in which the energy is defined.
     */
    StageResult
    solve(const Stage &stage, const Levels &v, double t, const SavSplit &split);

    /**
     * solve(), and then the modified energy of the new level by the scheme's @p law. If
     * the flow asks for that and it @p may_relax, r then moves towards its definition.
     */
    StageReport
    take(const Stage     &stage,
         const EnergyLaw &law,
         const Levels    &v,
         double           t,
         const SavSplit  &split,
         bool             may_relax = true);

  private:
    /** The solution of a StageSystem. The u of each field is the sum of two parts. */
    struct Solution
    {
      double                                  r;
      std::vector<std::array<ScaledField, 2>> u;
    };

    /** The square root that r stands for. Throws a ShiftTooSmall if there is none. */
    static double
    root_of(double integral, double shift);

    /** The change of r over a stage that comes from the time alone, at a fixed u*. */
    double
    change_of_r_by_time(const Stage &stage, const Levels &v, const SavSplit &split);

    /** The sigma of each field. It sets the mobilities that vary. */
    Eigen::VectorXd
    sigmas_of(const Stage &stage, const Levels &v);

    /** All of the system but b and the pushes. */
    StageSystem
    system_of(const Stage    &stage,
              const Levels   &v,
              const SavSplit &split,
              double          r_by_time);

    /**
     * b is the gradient of the nonlinear part over a root. The ranks sum the integral
     * under that root together with the products of formula 3, which saves a reduction.
     */
    struct Root
    {
      double                                 own_integral;
      std::function<double(double integral)> of;
    };

    /** Sets u and r of the new level, but nothing that follows from them. */
    StageResult
    advance(const Stage &stage, const Levels &v, double t, const SavSplit &split);

    /** Fills in the rest of the new level, and returns the @p further sums. */
    Eigen::VectorXd
    complete(const Stage                       &stage,
             const Levels                      &v,
             const SavSplit                    &split,
             const DiscreteEnergy::FurtherSums &further);

    /** Sets b of the @p system at the extrapolated u*, and solves. */
    Solution
    solve_extrapolated(const Stage    &stage,
                       const Levels   &v,
                       const SavSplit &split,
                       StageSystem    &system);

    /** Sets b of the @p system at the u* that @p implicit has found, and solves. */
    Solution
    solve_at(ImplicitSolver &implicit, const SavSplit &split, StageSystem &system);

    /** Sets b and the pushes of a @p system whose mobilities vary, and solves. */
    Solution
    solve_with(MobilitySolver &mobility,
               const Stage    &stage,
               const Levels   &v,
               const SavSplit &split,
               StageSystem    &system);

    /** The r of an implicit stage whose fields are @p u. */
    double
    implicit_r(const StageSystem                               &system,
               const SavSplit                                  &split,
               const std::function<const Field &(std::size_t)> &u) const;

    /** What StageReport says of it. */
    double
    mobility_lag(const Stage &stage, const Levels &v, const StageSystem &system);

    /** The paper's hybrid method, which evaluates r before it solves for u. The solves
     * for x and y may leave the @p allowed_residuals. */
    Solution
    solve_hybrid(StageSystem                 &system,
                 const Root                  &root,
                 const std::array<double, 2> &allowed_residuals = {});

    /** The paper's two coupled formulations, for comparison. */
    Solution
    solve_coupled(const StageSystem &system);

    FlowOperators &operators;

    /** The vectors that a StageSystem or a Solution points to, one for each field. */
    std::vector<Field> base_storage, rhs_storage, gradient_storage, solution_storage;

    ImplicitSolver::WorkSpace implicit_storage;
    MobilitySolver::WorkSpace mobility_storage;
  };
} // namespace savdg::internal
