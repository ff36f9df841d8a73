#pragma once

#include <savdg/model/equation.h>
#include <savdg/solver/inverse_cache.h>

#include <optional>

namespace savdg::internal
{
  /**
   * The Field factor * diagonal * u. It is not stored, which saves a third of the time of
   * a step on a box.
   */
  struct ScaledField
  {
    /** The form in which the kernels take it. */
    ScaledArray
    array() const
    {
      return {
        factor, u->entries.data(), diagonal == nullptr ? nullptr : diagonal->data()};
    }

    void
    store_in(Field &result) const
    {
      if (diagonal == nullptr)
        result = factor * *u;
      else
        result = factor * u->times(*diagonal);
    }

    double       factor;
    const Field *u;

    /** A null pointer stands for the identity. */
    const Eigen::VectorXd *diagonal = nullptr;
  };

  inline ScaledField
  operator*(const double factor, const ScaledField &field)
  {
    return {factor * field.factor, field.u, field.diagonal};
  }

  /** R = (I + tau G (E + S))^-1, for the mobility G of an equation. */
  class Resolvent
  {
  public:
    /** Keeps references to both. */
    Resolvent(const Equation &equation, Backend &backend)
      : equation(equation)
      , backend(backend)
      , inverses(backend)
    {
    }

    /**
     * R @p rhs and R G @p b, for this tau and S. They refer to the arguments, and last
     * until the next call.
     */
    std::array<ScaledField, 2>
    operator()(double                       tau,
               double                       stabilization,
               const Field                 &rhs,
               const ScaledField           &b,
               const std::array<double, 2> &allowed_residuals = {});

    /** R itself, which lasts until the next call. */
    Inverse &
    inverse(const double tau, const double stabilization)
    {
      return inverses[equation.stage_operator(tau, stabilization)];
    }

    /** The inverse of any other polynomial in D. It shares the memory that is meant for
     * R. */
    Inverse &
    inverse(const OperatorPolynomial &p)
    {
      return inverses[p];
    }

  private:
    const Equation &equation;
    Backend        &backend;

    InverseCache inverses;

    /** Where the basis makes R diagonal: its polynomial, R, and R G unless G is a number.
     */
    std::optional<OperatorPolynomial> diagonal_operator;
    Eigen::VectorXd                   r, r_g;

    /** Elsewhere the results are stored. */
    std::array<Field, 2> solutions;
  };
} // namespace savdg::internal
