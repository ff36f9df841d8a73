#pragma once

#include <savdg/time/history/history.h>
#include <savdg/time/stage/flow_operators.h>
#include <savdg/time/stage/implicit_solver.h>

namespace savdg::internal
{
  /** What a stage has found beside its new level. It lasts until the next stage. */
  struct StageResult
  {
    StageSystem system;

    /** The part of r0 that comes from a change of the potential or the walls in time. */
    double r_by_time;

    /** |u - u0|^2 for each field, where u solves the system. */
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

    /** The change of r over a stage that comes from the time alone, at a fixed u*. */
    double
    change_of_r_by_time(const Stage &stage, const Levels &v, const SavSplit &split);

    /** All of the system but b. */
    StageSystem
    system_of(const Stage    &stage,
              const Levels   &v,
              const SavSplit &split,
              double          r_by_time);

    /** Sets b of the @p system at the extrapolated u*. */
    void
    extrapolate_b(const Stage    &stage,
                  const Levels   &v,
                  const SavSplit &split,
                  StageSystem    &system);

    /** Sets b of the @p system at the u* that @p implicit has found, and solves. */
    Solution
    solve_at(ImplicitSolver &implicit, const SavSplit &split, StageSystem &system);

    Solution
    solve_linear(const StageSystem &system);

    /** The paper's hybrid method, which evaluates r before it solves for u. */
    Solution
    solve_hybrid(const StageSystem &system);

    /** The paper's two coupled formulations, for comparison. */
    Solution
    solve_coupled(const StageSystem &system);

    FlowOperators &operators;

    /** The vectors that a StageSystem or a Solution points to, one for each field. */
    std::vector<Field> base_storage, rhs_storage, gradient_storage, solution_storage;

    ImplicitSolver::WorkSpace implicit_storage;
  };
} // namespace savdg::internal
