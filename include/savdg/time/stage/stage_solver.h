#pragma once

#include <savdg/time/stage/flow_operators.h>

namespace savdg::internal
{
  /**
   * The linear system of a Stage, with all that is known in it:
   *
   *     (I + tau G (E + S)) u + tau r G b = rhs,    r - r0 = (b, u - u0)/2.
   *
   * The first equation holds for each field, and the inner product sums over the fields.
   */
  struct StageSystem
  {
    struct OfField
    {
      const Field *u0;

      /** u0 + tau f */
      const Field *rhs;
      ScaledField  b;
    };

    double               tau;
    double               stabilization;
    double               r0;
    std::vector<OfField> fields;
  };

  /** What a stage has found beside its new level. It lasts until the next stage. */
  struct StageResult
  {
    StageSystem system;

    /** The part of r0 that comes from a change of the potential or the walls in time. */
    double r_by_time;

    /** |u - u0|^2 for each field, where u solves the system. */
    Eigen::VectorXd distances_squared;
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
     * Returns what the law leaves over.
     */
    double
    take(const Stage     &stage,
         const EnergyLaw &law,
         const Levels    &v,
         double           t,
         const SavSplit  &split,
         bool             may_relax = true);

  private
    : /** The solution of a StageSystem. The u of each field is the sum of two parts. */
    struct Solution
    {
      double                                  r;
      std::vector<std::array<ScaledField, 2>> u;
    };

    /** The change of r over a stage that comes from the time alone, at a fixed u*. */
    double
    change_of_r_by_time(const Stage &stage, const Levels &v, const SavSplit &split);

    StageSystem
    system_of(const Stage    &stage,
              const Levels   &v,
              const SavSplit &split,
              double          r_by_time);

    /** The paper's hybrid method, which evaluates r before it solves for u. */
    Solution
    solve_hybrid(const StageSystem &system);

    /** The paper's two coupled formulations, for comparison. */
    Solution
    solve_coupled(const StageSystem &system);

    FlowOperators &operators;

    /** The vectors that a StageSystem or a Solution points to, one for each field. */
    std::vector<Field> base_storage, rhs_storage, gradient_storage, solution_storage;
  };
} // namespace savdg::internal
