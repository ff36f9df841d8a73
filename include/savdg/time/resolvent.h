#pragma once

#include <savdg/model/equation.h>
#include <savdg/solver/backend.h>

#include <optional>

namespace savdg::internal
{
  /**
   * R = (I + tau G (E + S))^-1 where the back end's basis makes it diagonal. Its results
   * are Eigen expressions that are never stored, which saves a third of the time of a
   * step.
   */
  class DiagonalResolvent
  {
  public:
    void
    set(const OperatorPolynomial &stage_operator,
        const OperatorPolynomial &mobility,
        const Eigen::VectorXd    &eigenvalues)
    {
      if (std::exchange(inverted, stage_operator) == stage_operator)
        return;
      stage_operator.at(eigenvalues, -1).evaluate(r);
      has_mobility = !(mobility == OperatorPolynomial({1}));
      if (has_mobility)
        {
          mobility.at(eigenvalues).evaluate(r_g);
          r_g = r_g.cwiseProduct(r);
        }
    }

    /** R @p rhs and R G @p b. */
    template <typename Vector>
    auto
    operator()(const Field &rhs, const Vector &b) const
    {
      return std::pair(rhs.times(r), b.times(has_mobility ? r_g : r));
    }

  private:
    std::optional<OperatorPolynomial> inverted;
    bool                              has_mobility = false;
    Eigen::VectorXd                   r;
    Eigen::VectorXd                   r_g;
  };

  /** The same by the back end's solves. */
  struct SolvingResolvent
  {
    template <typename Vector>
    std::pair<Field, Field>
    operator()(const Field &rhs, const Vector &b) const
    {
      std::pair<Field, Field> solutions;
      backend.solve(
        stage_operator,
        {{rhs, solutions.first}, {backend.apply(mobility, b), solutions.second}});
      return solutions;
    }

    OperatorPolynomial        stage_operator;
    const OperatorPolynomial &mobility;
    Backend                  &backend;
  };
} // namespace savdg::internal
