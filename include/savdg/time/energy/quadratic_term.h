#pragma once

#include <savdg/solver/operator_l.h>
#include <savdg/time/energy/inverse_laplacian.h>
#include <savdg/time/flow.h>
#include <savdg/time/history/levels.h>

#include <optional>

namespace savdg::internal
{
  /**
   * The term (u, (E + S) u)/2 of the energy, for one field. In the paper's form E is
   * kappa L^T L, so the term is kappa/2 |q|^2 + S/2 |u|^2 with q = L u - lift. The walls
   * enter through L. Fixed walls add terms of their own, and so does a linear energy with
   * 1/D.
   */
  class QuadraticTerm
  {
  public:
    /** Keeps references to all three. */
    QuadraticTerm(const FieldFlow &flow, const Space &space, Backend &backend);

    /** Sets q, L q and D^-1 u of @p state from its u and its lift. */
    void
    update(FieldState &state) const;

    /** This rank's share of (u, D u) for the first level, if S can have a slope; else 0.
     */
    double
    slope_square(const FieldLevels &v) const;

    /** A mix whose u is at hand, which spares reading all its levels again. */
    struct KnownMix
    {
      Mix          mix;
      const Field *u;
    };

    /** A column for each of the @p mixes, with this rank's shares of |u|^2 and of the
     * term. */
    Eigen::Matrix2Xd
    values(const FieldLevels      &v,
           const std::vector<Mix> &mixes,
           const Stabilization    &stabilization,
           const KnownMix         &known = {}) const;

    /** (E + S) u less the pull, for a @p mix of levels. */
    Field
    gradient(const FieldLevels   &v,
             const Mix           &mix,
             const Stabilization &stabilization) const;

    /** (E + S) w */
    Field
    hessian_product(const Field &w, const Stabilization &stabilization) const;

    /** Whether the data on the walls enter the gradient. */
    bool
    has_pull() const
    {
      return has_lift || has_fixed_values;
    }

    /** Their part of it, with the opposite sign: kappa L^T lift, or that of fixed walls.
     */
    Field
    pull(const FieldLevels &v, const Mix &mix) const;

    /** This rank's share of the work of boundary data that @p change, at the @p solution
     * of a stage. */
    double
    work_of_walls(const FieldLevels &v, const Mix &solution, const Mix &change) const;

    const OperatorL l;

  private:
    /** (u, D u) for a mix of levels. */
    double
    slope_square(const FieldLevels &v, const Mix &mix) const;

    /** What fixed walls and the term 1/D add to the value. */
    double
    further_value(const FieldLevels &v, const Mix &mix) const;

    /** One column of values(), where D is not diagonal or there is a lift. */
    Eigen::Vector2d
    value_by_q(const FieldLevels        &v,
               const Mix                &mix,
               const OperatorPolynomial &energy) const;

    template <typename Part>
    FieldRange
    q_on_range(const FieldLevels &v, const Mix &mix, const Part &part) const;

    const Equation &equation;
    Backend        &backend;
    bool            has_lift, has_fixed_values;

    /** Present if the linear energy has 1/D. */
    mutable std::optional<InverseLaplacian> inverse_laplacian;
  };
} // namespace savdg::internal
