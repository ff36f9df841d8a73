#pragma once

#include <savdg/solver/operator_l.h>
#include <savdg/time/flow.h>
#include <savdg/time/history/levels.h>

namespace savdg::internal
{
  /**
   * The term (u, (E + S) u)/2 of the energy, for one field. In the paper's form E is
   * kappa L^T L, so the term is kappa/2 |q|^2 + S/2 |u|^2 with q = L u - lift. The walls
   * enter through L.
   */
  class QuadraticTerm
  {
  public:
    /** Keeps references to all three. */
    QuadraticTerm(const Flow &flow, const Space &space, Backend &backend);

    /** Sets q and L q of @p state from its u and its lift. */
    void
    update(FieldState &state) const;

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
           double                  stabilization,
           const KnownMix         &known = {}) const;

    /** (E + S) u - kappa L^T lift, for a @p mix of levels. */
    Field
    gradient(const FieldLevels &v, const Mix &mix, double stabilization) const;

    /** (E + S) w */
    Field
    hessian_product(const Field &w, double stabilization) const;

    /** kappa L^T lift */
    Field
    pull_of_lift(const FieldLevels &v, const Mix &mix) const;

    /** This rank's share of the work -kappa (q, lift') of boundary data that @p change.
     */
    double
    work_of_lift(const FieldLevels &v, const Mix &q, const Mix &change) const;

    const OperatorL l;

  private:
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
    bool            has_lift;
  };
} // namespace savdg::internal
